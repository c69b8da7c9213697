// SPDX-License-Identifier: MIT
/* What programs see of their own affinity while the module steers them. */
#include "torture.h"

#define PROGRAMS 4
#define SETTLING_NS (2 * NS_PER_SECOND)
/* A tenth of a second on a big core, where cores are really slower and take turns. */
#define BURNS_A_STEP 240

static volatile struct tally {
	long long burns, looks, narrowed, big_burns;
} *tallies;
static int program;

static void work(long long burns)
{
	volatile struct tally *own = &tallies[program];

	while (burns--) {
		burn();
		own->burns++;
		own->big_burns += core_types[0] >> sched_getcpu() & 1;
		own->looks++;
		own->narrowed += affinity_of(0) != all_cpus;
	}
}

static void hog(void)
{
	work(INT64_MAX);
}

static void script(void)
{
	for (;; must(wait(NULL))) {
		if (!must(fork())) {
			work(BURNS_A_STEP);
			_exit(0);
		}
	}
}

/* All do the same work, so unfairness is the most that one got done over the least. */
static void measure_mix(int scripts)
{
	long long most = 0, least = INT64_MAX, moves, looks[2] = { 0 }, narrowed[2] = { 0 };
	struct tally before[PROGRAMS];

	tallies = shared_memory(sizeof(before));
	for (program = 0; program < PROGRAMS; program++)
		spawn(program < scripts ? script : hog);
	sleep_ns(SETTLING_NS);
	moves = status_of("moves");
	for (int i = 0; i < PROGRAMS; i++)
		before[i] = tallies[i];
	sleep_ns(rounds * NS_PER_SECOND);
	for (int i = 0; i < PROGRAMS; i++) {
		most = MAX(most, tallies[i].burns - before[i].burns);
		least = MIN(least, tallies[i].burns - before[i].burns);
		looks[i < scripts] += tallies[i].looks - before[i].looks;
		narrowed[i < scripts] += tallies[i].narrowed - before[i].narrowed;
	}
	report("unfairness", (double)most / least);
	report("narrowedPercent", 100.0 * narrowed[0] / looks[0]);
	if (scripts)
		report("stepsNarrowedPercent", 100.0 * narrowed[1] / looks[1]);
	report("moves", status_of("moves") - moves);
}

void four_hogs(void)
{
	measure_mix(0);
}

void hogs_and_script(void)
{
	measure_mix(1);
}

void hogs_and_scripts(void)
{
	measure_mix(2);
}

static volatile struct {
	int own, child, restored;
} *whole;

static void stay_busy(int64_t ns)
{
	for (int64_t end_ns = clock_ns(CLOCK_MONOTONIC) + ns; clock_ns(CLOCK_MONOTONIC) < end_ns;)
		burn();
}

/* The three ways in which programs come by a mask: their own, a busy parent's, and one that they saved. */
static void count_cpus(void)
{
	for (int run = 0; run < rounds; run++) {
		uint64_t saved;
		int status;

		do
			stay_busy((30 + run) * NS_PER_MS);
		while (!row_of(getpid()).held);
		saved = affinity_of(0);
		whole->own += saved == all_cpus;
		must(set_affinity(0, 1ULL << sched_getcpu()));
		must(set_affinity(0, saved));
		whole->restored += affinity_of(0) == all_cpus;
		must(set_affinity(0, all_cpus));

		stay_busy(100 * NS_PER_MS);
		if (!must(fork())) {
			/* As long as it might take to load its libraries. */
			stay_busy(2 * run * NS_PER_MS);
			_exit(affinity_of(0) != all_cpus);
		}
		while (!must(waitpid(-1, &status, WNOHANG)))
			burn();
		whole->child += !status;
	}
}

void counting_cpus(void)
{
	whole = shared_memory(sizeof(*whole));
	for (int i = 0; i < 3; i++)
		spawn(spin);
	await_end(spawn(count_cpus), PATIENCE_NS);
	report("own", whole->own);
	report("child", whole->child);
	report("restored", whole->restored);
}

static void nap_often(void)
{
	for (;; sleep_ns(NS_PER_MS))
		stay_busy(30 * NS_PER_MS);
}

static void check_stays_narrowed(pid_t tid)
{
	eventually(column_of(tid, "thread:narrowed") == 1);
	check(status_of("threads_narrowed") == 1);
	for (int look = 0; look < 10; look++) {
		await_epochs(1);
		check(affinity_of(tid) != all_cpus);
	}
}

static void check_is_let_go(pid_t tid)
{
	eventually(row_of(tid).held && affinity_of(tid) == all_cpus);
	check(!column_of(tid, "thread:narrowed") && !status_of("threads_narrowed"));
}

/* Under the module, with `probe`. */
void kept_masks(void)
{
	long long narrowings = status_of("narrowings");
	pid_t thread = spawn(spin);

	put(CONTROL "tag", "%d 1", thread);
	put(CONTROL "parameters", "holdOn=fastestIfTagged");
	check_is_let_go(thread);
	always_narrow(true);
	check_stays_narrowed(thread);
	always_narrow(false);
	check_is_let_go(thread);
	check(status_of("narrowings") == narrowings + 1);

	/* Linux keeps taking a hog from a small core while a big one idles. */
	put(CONTROL "parameters", "holdOn=slowest");
	check_stays_narrowed(thread);
	tallies = shared_memory(sizeof(*tallies));
	finish(thread);
	eventually(!status_of("threads_narrowed"));
	thread = spawn(hog);
	sleep_ns(NS_PER_SECOND);
	*tallies = (struct tally){ 0 };
	sleep_ns(4 * NS_PER_SECOND);
	report("waywardOnBig", (double)tallies->big_burns / tallies->burns);
	finish(thread);

	put(CONTROL "parameters", "holdOn=fastestIfTagged");
	thread = spawn(nap_often);
	put(CONTROL "tag", "%d 1", thread);
	check_stays_narrowed(thread);
	finish(thread);

	put(CONTROL "policy", "acfs holdThreads=all");
	check_stays_narrowed(spawn(spin));
}
