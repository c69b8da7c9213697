// SPDX-License-Identifier: MIT
/* torture SCENARIO ROUNDS [LABEL]: tries one thing that real machines do to a scheduler, and checks or measures it. */
#include "torture.h"

#define SCENARIO(name) { #name, name }

static const struct {
	const char *name;
	void (*run)(void);
} scenarios[] = {
	SCENARIO(crowd), SCENARIO(storm), SCENARIO(renice), SCENARIO(pinning), SCENARIO(cpuset),
	SCENARIO(realtime), SCENARIO(hotplug), SCENARIO(chaos), SCENARIO(no_idle_core), SCENARIO(multitude),
	SCENARIO(bad_values), SCENARIO(root_only), SCENARIO(cgroup_limit), SCENARIO(thread_limit),
	SCENARIO(slow_reader), SCENARIO(live_switch), SCENARIO(switch_off), SCENARIO(fault), SCENARIO(reload),
	SCENARIO(spreading), SCENARIO(typos), SCENARIO(leaks), SCENARIO(deadline), SCENARIO(dozing),
	SCENARIO(beside_quota), SCENARIO(beside_light_group), SCENARIO(beside_idle_class), SCENARIO(beside_pinned_idle),
	SCENARIO(beside_nice), SCENARIO(beside_nested_groups), SCENARIO(beside_autogroup),
	SCENARIO(swapping), SCENARIO(strays), SCENARIO(making_way), SCENARIO(free_pace),
	SCENARIO(frames), SCENARIO(frames_beside_hogs), SCENARIO(light_work), SCENARIO(turning_busy),
	SCENARIO(second_threads), SCENARIO(crowded_nodes), SCENARIO(moves_within_node), SCENARIO(pulled_across_nodes),
	SCENARIO(tags), SCENARIO(shares), SCENARIO(machine), SCENARIO(waking), SCENARIO(setuid_exec),
	SCENARIO(tickless), SCENARIO(wake_up_storm),
	SCENARIO(slow_fault), SCENARIO(thread_churn), SCENARIO(throttled_crowd), SCENARIO(starved_crowd),
	SCENARIO(throttled_reader), SCENARIO(failed_fork),
	SCENARIO(refused_deadline), SCENARIO(reserved_cpu), SCENARIO(clamped), SCENARIO(ancestry), SCENARIO(short_steps),
	SCENARIO(four_hogs), SCENARIO(hogs_and_script), SCENARIO(hogs_and_scripts), SCENARIO(counting_cpus),
	SCENARIO(kept_masks),
};

int rounds;
static const char *label;

void report(const char *key, double value)
{
	printf("measured %s %s %.3f\n", label, key, value);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "spin"))
		spin();
	/* The storm's children run this program with no arguments, just to have called exec. */
	if (argc < 3)
		return 0;
	rounds = atoi(argv[2]);
	label = argv[argc > 3 ? 3 : 1];
	become_harness();
	read_core_types();
	must(set_affinity(0, all_cpus));
	for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
		if (strcmp(argv[1], scenarios[i].name))
			continue;
		scenarios[i].run();
		finish_all();
		eventually(status_of("threads") == 0);
		printf("passed %s\n", argv[1]);
		return 0;
	}
	errx(1, "no such scenario: %s", argv[1]);
}
