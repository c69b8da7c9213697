// SPDX-License-Identifier: MIT
/* What a policy is told. probe.ts copies its inputs to its state, where the control file `threads` shows them. */
#include "torture.h"
#include <sys/prctl.h>

static long long tag_of(pid_t tid)
{
	return column_of(tid, "seenTag");
}

static volatile struct {
	bool may_fork;
	pid_t child;
} *family;

/* Takes a name and forks within one epoch, as a short script does. Its child is another command. */
static void be_make(void)
{
	pid_t child;

	while (!family->may_fork)
		sleep_ns(5 * NS_PER_MS);
	must(prctl(PR_SET_NAME, "a long make name"));
	child = must(fork());
	must(prctl(PR_SET_NAME, child ? "sh" : "cc"));
	if (child)
		family->child = child;
	nap();
}

static pid_t fork_child(void)
{
	family->may_fork = true;
	eventually(family->child);
	return family->child;
}

static pid_t spawn_make(void)
{
	family = shared_memory(sizeof(*family));
	return spawn(be_make);
}

void tags(void)
{
	pid_t parent, child, boxed;

	put(CONTROL "policy", "probe");
	parent = spawn_make();
	put(CONTROL "tag", "%d 7", parent);
	child = fork_child();
	eventually(tag_of(parent) == 7 && tag_of(child) == 7);
	put(CONTROL "tag", "%d 0", parent);
	eventually(tag_of(parent) == 0 && tag_of(child) == 7);

	put(CONTROL "tag", "command a long make name 3\n");
	spawn_make();
	child = fork_child();
	eventually(tag_of(child) == 3);
	put(CONTROL "policy", "probe");
	put(CONTROL "tag", "command a long make name 4");
	eventually(tag_of(child) == 4);

	make_group("outer", 100);
	make_group("outer/inner", 100);
	boxed = spawn_in("outer/inner", nap);
	put(CGROUP "outer/inner/cgroup.procs", "%d", child);
	put(CONTROL "tag", "cgroup /outer/inner 255");
	put(CONTROL "tag", "cgroup /outer 1");
	eventually(tag_of(boxed) == 255);
	check(tag_of(child) == 4);
	check(!strcmp(read_text(CONTROL "tag"), "command a long make nam 4\ncgroup /outer/inner 255\ncgroup /outer 1\n"));
	put(CONTROL "tag", "cgroup /outer/inner 0");
	put(CONTROL "tag", "command a long make name 0");
	eventually(tag_of(boxed) == 1 && tag_of(child) == 1);
	put(CONTROL "tag", "cgroup /outer 0");
	eventually(tag_of(boxed) == 0);

	for (int i = 0; i < 64; i++)
		put(CONTROL "tag", "command c%d 1", i);
	check(try_write(CONTROL "tag", "command more 1") == ENOSPC);
	for (int i = 0; i < 64; i++)
		put(CONTROL "tag", "command c%d 0", i);
}

void shares(void)
{
	pid_t light, heavy, alone, limited;
	int runnable = 0;

	put(CONTROL "policy", "probe");
	make_group("pair", 200);
	make_group("pair/light", 100);
	make_group("pair/heavy", 300);
	make_group("limited", 100);
	put(CGROUP "limited/cpu.max", "20000 100000");
	light = spawn_in("pair/light", spin);
	heavy = spawn_in("pair/heavy", spin);
	limited = spawn_in("limited", spin);
	alone = spawn(spin);
	must(sched_setscheduler(alone, SCHED_IDLE, &(struct sched_param){ 0 }));
	sleep_ns(NS_PER_SECOND);
	for (int look = 0; look < 100; look++) {
		sleep_ns(21 * NS_PER_MS);
		runnable += column_of(limited, "runnable");
	}
	report("light", column_of(light, "seenShare"));
	report("heavy", column_of(heavy, "seenShare"));
	report("idle", column_of(alone, "seenShare"));
	report("weight", row_of(heavy).weight);
	report("limitedRunnable", runnable / 100.0);
}

void machine(void)
{
	put(CONTROL "policy", "probe");
	for (int rank = 0; rank < core_type_count; rank++) {
		pid_t hog = spawn(spin);

		must(set_affinity(hog, core_types[rank]));
		await_epochs(3);
		report(rank ? "smallCapacity" : "bigCapacity", column_of(hog, "seenCapacity"));
		report(rank ? "smallPowerMw" : "bigPowerMw", column_of(hog, "seenPowerMw"));
	}
}

static int period_ms;

static void wake_often(void)
{
	must(prctl(PR_SET_NAME, period_ms ? "waker" : "hog"));
	for (srand(period_ms);; sleep_ns(period_ms * NS_PER_MS)) {
		for (int burns = 1 + rand() % 4; burns; burns--)
			burn();
	}
}

/* The test sets the trace beside ftrace. */
void waking(void)
{
	int periods_ms[] = { 0, 0, 0, 0, 0, 1, 4, 30 };

	for (size_t i = 0; i < COUNT_OF(periods_ms); i++) {
		period_ms = periods_ms[i];
		spawn(wake_often);
	}
	sleep_ns(rounds * NS_PER_SECOND);
}

/* An exec with an effective user that is not the real one is to perf what a setuid program is. */
static void spin_then_exec(void)
{
	while (clock_ns(CLOCK_THREAD_CPUTIME_ID) < 700 * NS_PER_MS)
		burn();
	must(seteuid(NOBODY));
	must(execl("/torture", "torture", "spin", NULL));
}

void setuid_exec(void)
{
	long long samples = status_of("samples");

	spawn_rival();
	spawn(spin_then_exec);
	sleep_ns(NS_PER_SECOND);
	report("samplesBefore", status_of("samples") - samples);
	samples = status_of("samples");
	sleep_ns(NS_PER_SECOND);
	report("samplesAfter", status_of("samples") - samples);
}

/* Reports the least run time that the policy heard of in any 100 ms. Any read of a CPU clock would hide the fault. */
void tickless(void)
{
	long long least_ns = NS_PER_SECOND;
	pid_t hog = spawn(spin);

	hold_every_thread(true);
	must(set_affinity(0, core_types[0]));
	must(set_affinity(hog, core_types[1]));
	eventually(row_of(hog).held);
	for (int look = 0; look < 20; look++) {
		long long before_ns = row_of(hog).ran_ns;

		sleep_ns(100 * NS_PER_MS);
		least_ns = MIN(least_ns, row_of(hog).ran_ns - before_ns);
	}
	report("leastMs", least_ns / 1e6);
}

static void ping_pong(void)
{
	int pipes[2][2], side;
	char ball = 0;

	must(set_affinity(0, 1));
	must(pipe(pipes[0]));
	must(pipe(pipes[1]));
	must(write(pipes[0][1], &ball, 1));
	for (side = !must(fork());; let_other_cpus_run()) {
		must(read(pipes[side][0], &ball, 1));
		must(write(pipes[!side][1], &ball, 1));
	}
}

static void spin_when_told(void)
{
	raise(SIGSTOP);
	spin();
}

/* The module does without its wake-up tracepoint during a storm of wake-ups, and must miss none, then or after. */
void wake_up_storm(void)
{
	pid_t during = spawn(spin_when_told), after = spawn(spin_when_told), storm;
	pid_t rival = spawn(spin_when_told);

	await_epochs(3);
	storm = spawn(ping_pong);
	await_epochs(3);
	must(kill(during, SIGCONT));
	must(kill(rival, SIGCONT));
	finish(storm);
	eventually(row_of(during).held);
	finish(during);
	must(kill(rival, SIGSTOP));
	sleep_ns(3 * NS_PER_SECOND);
	must(kill(after, SIGCONT));
	must(kill(rival, SIGCONT));
	eventually(row_of(after).held);
}
