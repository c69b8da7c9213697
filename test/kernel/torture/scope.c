// SPDX-License-Identifier: MIT
/* What does, and what does not, take a thread or a CPU away from the policy. These need the policy `probe`. */
#include "torture.h"

#define SMALL (core_types[core_type_count - 1])
#define LAST_CPU (1ULL << (cpu_count - 1))
#define CLAMP_FLAGS 0x60

static bool privileged;

/* An ordinary user lacks the right, and root asks for more run time than there is before the deadline. */
static void keep_asking_for_deadline(void)
{
	struct scheduling wish = {
		.policy = SCHED_DEADLINE,
		.runtime_ns = (privileged ? 40 : 2) * NS_PER_MS,
		.deadline_ns = 20 * NS_PER_MS,
	};

	if (!privileged)
		must(setuid(NOBODY));
	for (;; burn())
		check(set_scheduling(0, wish) < 0 && errno == (privileged ? EINVAL : EPERM));
}

void refused_deadline(void)
{
	put(CONTROL "parameters", "holdOn=slowest");
	always_narrow(true);
	for (int turn = 0; turn < 2; turn++) {
		pid_t asker;

		privileged = turn;
		asker = spawn(keep_asking_for_deadline);
		eventually(row_of(asker).held);
		for (int look = 0; look < 12; look++) {
			await_epochs(1);
			check(SMALL & 1ULL << task_of(asker).cpu);
			check(affinity_of(asker) == (target_is_module() ? SMALL : all_cpus));
		}
		finish(asker);
	}
	always_narrow(false);
}

void reserved_cpu(void)
{
	long long moves, failures;
	pid_t hogs[] = { spawn(spin), spawn(spin), spawn(spin) }, guest;

	put(CONTROL "parameters", "holdOn=alternate");
	make_cgroup();
	set_cpuset(LAST_CPU);
	put(CGROUP "box/cpuset.cpus.partition", "isolated");
	check(!strcmp(read_text(CGROUP "box/cpuset.cpus.partition"), "isolated\n"));
	eventually(status_of("cores_reserved") == 1 && strstr(read_text(CONTROL "status"), "\ncores 2/1\n"));

	guest = spawn_in("box", spin);
	eventually(status_of("threads_pinned") == 1 && !row_of(guest).managed);
	failures = status_of("moves_failed");
	moves = status_of("moves");
	for (size_t i = 0; i < COUNT_OF(hogs); i++) {
		check(row_of(hogs[i]).held);
		check_runs_within(hogs[i], all_cpus & ~LAST_CPU);
	}
	check(status_of("moves") > moves + 30 && status_of("moves_failed") == failures);

	finish(guest);
	put(CGROUP "box/cpuset.cpus.partition", "member");
	eventually(status_of("cores_reserved") == 0 && strstr(read_text(CONTROL "status"), "\ncores 2/2\n"));
}

static void clamp(pid_t tid, uint32_t least, uint32_t most)
{
	must(set_scheduling(tid, (struct scheduling){ .flags = CLAMP_FLAGS, .least_utilization = least, .most_utilization = most }));
}

/* Starts a clamped hog on `home`, where Linux has no reason to take it from, and where the policy does not want it. */
static void check_clamp_holds(uint64_t home, uint32_t least, uint32_t most)
{
	pid_t hog = spawn(spin);

	must(set_affinity(hog, home));
	clamp(hog, least, most);
	put(CONTROL "tag", "%d 1", hog);
	eventually(status_of("threads_clamped") == 1);
	must(set_affinity(hog, all_cpus));
	for (int look = 0; look < 6; look++) {
		await_epochs(1);
		check(home & 1ULL << task_of(hog).cpu);
	}

	/* Such a clamp bears only on its frequency. */
	clamp(hog, 100, 900);
	eventually(row_of(hog).held && !(home & 1ULL << task_of(hog).cpu));
	finish(hog);
}

void clamped(void)
{
	put(CONTROL "parameters", "holdOn=fastestIfTagged");
	check_clamp_holds(SMALL, 0, 200);
	put(CONTROL "parameters", "holdOn=slowest");
	check_clamp_holds(core_types[0], 800, 1024);
}
