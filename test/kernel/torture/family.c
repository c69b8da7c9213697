// SPDX-License-Identifier: MIT
/* What a policy is told of parents, and of children that are soon gone. These need the policy `family`. */
#include "torture.h"

#define PID_MAX "/proc/sys/kernel/pid_max"
/* Where Linux starts again when it runs out of ids. */
#define LEAST_REUSED_ID 300
#define STEPS 8

static volatile struct {
	pid_t child, grandchild, orphan;
	bool may_orphan, done;
	int64_t step_ns, ran_ns;
} *family;

static long long parent_of(pid_t tid)
{
	return column_of(tid, "thread:parent");
}

static _Noreturn void wait_for_ever(void)
{
	for (;;)
		pause();
}

static pid_t fork_sleeper(void)
{
	pid_t child = must(fork());

	if (!child)
		wait_for_ever();
	return child;
}

/* Its child has a lower id than its own, so that taking them in order of id will not do. */
static void be_ancestor(void)
{
	char *pid_max = strdup(read_text(PID_MAX));

	put(PID_MAX, "%d", getpid() + 1);
	if (!must(fork())) {
		family->child = getpid();
		family->grandchild = fork_sleeper();
		wait_for_ever();
	}
	write_text(PID_MAX, pid_max);
	while (!family->may_orphan)
		sleep_ns(NS_PER_SECOND / 2);
	/* As a daemon starts: the one between is gone before any epoch sees it. */
	if (!must(fork())) {
		family->orphan = fork_sleeper();
		_exit(0);
	}
	wait_for_ever();
}

static void use_up_low_ids(void)
{
	pid_t id;

	do {
		id = must(vfork());
		if (!id)
			_exit(0);
		must(waitpid(id, NULL, 0));
	} while (id < LEAST_REUSED_ID + 20);
}

void ancestry(void)
{
	pid_t ancestor;

	family = shared_memory(sizeof(*family));
	use_up_low_ids();
	ancestor = spawn(be_ancestor);
	eventually(family->grandchild);
	check(family->child < ancestor);

	/* All three are asleep, and older than the policy. */
	put(CONTROL "policy", "family");
	await_epochs(1);
	check(parent_of(ancestor) == 0);
	check(parent_of(family->child) == ancestor && parent_of(family->grandchild) == family->child);

	must(kill(family->child, SIGKILL));
	eventually(!row_of(family->child).managed);
	check(parent_of(family->grandchild) == ancestor);

	family->may_orphan = true;
	eventually(family->orphan && row_of(family->orphan).managed);
	check(parent_of(family->orphan) == ancestor);
}

static void run_steps(void)
{
	struct rusage usage;

	for (int step = 0; step < STEPS; step++) {
		if (!must(fork())) {
			while (clock_ns(CLOCK_THREAD_CPUTIME_ID) < family->step_ns)
				burn();
			_exit(0);
		}
		must(wait(NULL));
	}
	must(getrusage(RUSAGE_CHILDREN, &usage));
	family->ran_ns = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * NS_PER_SECOND +
			 (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1000;
	family->done = true;
	wait_for_ever();
}

/* A script whose steps take `rounds` ms each. Its children's time is set beside what getrusage() makes of it. */
void short_steps(void)
{
	pid_t script;

	family = shared_memory(sizeof(*family));
	family->step_ns = rounds * NS_PER_MS;
	script = spawn(run_steps);
	eventually(family->done);
	eventually(column_of(script, "app:childrenLeft") == STEPS);
	report("charged", (double)column_of(script, "app:childrenRanNs") / family->ran_ns);
	report("sampled", (double)column_of(script, "app:childrenSampledNs") / family->ran_ns);
	report("instructionsPerNs",
	       (double)column_of(script, "app:childrenInstructions") / (column_of(script, "app:childrenSampledNs") ?: 1));
}
