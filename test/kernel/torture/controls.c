// SPDX-License-Identifier: MIT
/* What an administrator does through the control files, and with modules. */
#include "torture.h"

#define KMEMLEAK "/sys/kernel/debug/kmemleak"
#define FAMILY_SIZE 4

static const struct {
	const char *file;
	const char *values[10];
} refused[] = {
	{ "policy", { "nosuch", "acfs nosuch=1", "acfs unfairnessFactor=0.5", "acfs swapPeriodMs", "\n" } },
	{ "parameters", { "nosuch=1", "swapPeriodMs=-1", "swapPeriodMs=1.5", "swapPeriodMs=", "sfSource=x", "=" } },
	{ "core_types", { "0/1", "0-1/1-3", "0-1/2-999", "1-0/2-3", "/", "0-1//2-3", "big" } },
	{ "sf", { "1", "1 0.5", "1 101", "1 -2", "1 2,4", "x 2", "1 2 3", "1 99999999999999999999" } },
	{ "weight", { "1", "1 0.001", "1 1025", "1 -1", "1 x" } },
	{ "tag", { "1", "1 256", "1 -1", "x 1", "1 2 3", "command 1", "command /bin/sh 1", "cgroup /nosuch 1", "cgroup box 1" } },
	{ "light_epoch_ms", { "0", "1001" } },
	{ "counters", { "maybe" } },
	{ "narrow_masks", { "never", "1" } },
	{ "epoch_ms", { "0", "1001", "-1", "2x", "4294967316" } },
	{ "snapshot_epochs", { "-1", "1000001" } },
	{ "thread_limit", { "0", "65537" } },
	{ "trace_kb", { "3", "1048577" } },
	{ "cgroup", { "/nosuch" } },
	{ "trace", { "go" } },
};

void bad_values(void)
{
	for (size_t i = 0; i < COUNT_OF(refused); i++) {
		bool is_trace = !strcmp(refused[i].file, "trace");
		char path[64], *before;

		sprintf(path, CONTROL "%s", refused[i].file);
		before = strdup(is_trace ? "" : read_text(path));
		for (const char *const *value = refused[i].values; *value; value++) {
			int error = try_write(path, *value);

			if (error != EINVAL)
				errx(1, "\"%s\" to %s gave: %s", *value, path, strerror(error));
			check(is_trace || !strcmp(before, read_text(path)));
		}
	}
	check(try_write(CONTROL "sf", "4000000 2") == ESRCH);
}

void root_only(void)
{
	must(seteuid(NOBODY));
	for (size_t i = 0; i < COUNT_OF(refused); i++) {
		char path[64];

		sprintf(path, CONTROL "%s", refused[i].file);
		check(open(path, O_WRONLY) < 0 && errno == EACCES);
	}
	check(open(CONTROL "trace", O_RDONLY) < 0 && errno == EACCES);
	check(open(CONTROL "threads", O_RDONLY) < 0 && errno == EACCES);
	check(status_of("epochs") >= 0);
	must(seteuid(0));
}

void cgroup_limit(void)
{
	pid_t inside = spawn(spin), outside = spawn(spin);

	make_cgroup();
	always_narrow(true);
	put(CGROUP "box/cgroup.procs", "%d", inside);
	put(CGROUP "box/cgroup.procs", "%d", spawn_rival());
	eventually(row_of(outside).held && row_of(inside).held);
	put(CONTROL "cgroup", "/box");
	eventually(row_of(inside).held && !row_of(outside).managed);
	eventually(affinity_of(outside) == all_cpus);
	put(CGROUP "box/cgroup.procs", "%d", outside);
	put(CGROUP "cgroup.procs", "%d", inside);
	eventually(!row_of(inside).managed && row_of(outside).managed);
	eventually(affinity_of(inside) == all_cpus);
	put(CONTROL "cgroup", "/");
	eventually(row_of(inside).managed);
	always_narrow(false);
}

void thread_limit(void)
{
	put(CONTROL "thread_limit", "3");
	for (int i = 0; i < 8; i++)
		spawn(spin);
	eventually(status_of("threads") == 3 && status_of("threads_over_limit") == 5);
	put(CONTROL "thread_limit", "65536");
	eventually(status_of("threads") == 8 && status_of("threads_over_limit") == 0);
}

static void drain(int trace, int out)
{
	static char buffer[1 << 16];
	ssize_t length;

	while ((length = read(trace, buffer, sizeof(buffer))) > 0)
		must(write(out, buffer, length));
}

void slow_reader(void)
{
	int out = must(creat("/out/slow_reader.amptrace", 0644)), trace;
	long long dropped = status_of("records_dropped");

	spawn_load();
	put(CONTROL "trace_kb", "4");
	trace = must(open(CONTROL "trace", O_RDONLY | O_NONBLOCK));
	check(open(CONTROL "trace", O_RDONLY) < 0 && errno == EBUSY);
	eventually(status_of("records_dropped") > dropped + 10);
	for (int i = 0; i < 10; i++) {
		drain(trace, out);
		await_epochs(2);
	}
	put(CONTROL "trace", "stop");
	drain(trace, out);
	close(trace);
	put(CONTROL "trace_kb", "4096");
}

void live_switch(void)
{
	pid_t sleeper = spawn(nap);

	spawn_load();
	for (int turn = 0; turn < 8 * rounds; turn++) {
		switch_policy(turn);
		await_epochs(5);
		eventually(row_of(sleeper).managed);
	}
}

static volatile struct {
	bool may_fork;
	pid_t children[FAMILY_SIZE];
} *family;
static int member;

/* Forks once a policy has placed it, so that the child starts with whatever the policy did to its affinity. */
static void be_parent(void)
{
	pid_t child;

	while (!family->may_fork)
		burn();
	child = must(fork());
	if (child)
		family->children[member] = child;
	if (child || member % 2)
		spin();
	pause();
}

static void check_affinities_return(const char *policy, void (*end_policy)(void))
{
	uint64_t own[FAMILY_SIZE] = { all_cpus, all_cpus, core_types[1], all_cpus & ~1ULL };
	pid_t parents[FAMILY_SIZE];

	family = shared_memory(sizeof(*family));
	always_narrow(true);
	put(CONTROL "policy", "%s", policy);
	for (member = 0; member < FAMILY_SIZE; member++) {
		parents[member] = spawn(be_parent);
		must(set_affinity(parents[member], own[member]));
	}
	eventually(row_of(parents[0]).held && row_of(parents[1]).held);
	await_epochs(2);
	family->may_fork = true;
	for (int i = 0; i < FAMILY_SIZE; i++)
		eventually(family->children[i]);
	end_policy();
	for (int i = 0; i < FAMILY_SIZE; i++) {
		eventually(affinity_of(parents[i]) == own[i]);
		eventually(affinity_of(family->children[i]) == own[i]);
	}
	if (!access(CONTROL, F_OK))
		always_narrow(false);
	finish_all();
}

static void end_by_switch(void)
{
	put(CONTROL "policy", "none");
}

static void end_by_fault(void)
{
	put(CONTROL "parameters", "divisor=0");
	eventually(policy_is("none"));
	check(strstr(read_text(CONTROL "status"), "\nfault division by zero in faulty"));
}

static void end_by_unloading(void)
{
	/* A patched kernel holds on to the module whose policy runs. */
	if (!target_is_module())
		end_by_switch();
	unload_module();
}

void switch_off(void)
{
	for (int round = 0; round < rounds; round++)
		check_affinities_return("rr swapPeriodMs=20", end_by_switch);
}

void fault(void)
{
	check_affinities_return("faulty", end_by_fault);
}

void reload(void)
{
	for (int round = 0; round < rounds; round++) {
		spawn(breed);
		check_affinities_return("faulty", end_by_unloading);
		load_module();
		/* The host stops a guest that stays silent. */
		printf("reloaded %d times\n", round + 1);
	}
}

void leaks(void)
{
	put(CONTROL "policy", "none");
	unload_module();
	/* kmemleak reports an object that is 5 s old and has stayed the same over two scans. */
	sleep_ns(6 * NS_PER_SECOND);
	for (int scan = 0; scan < 3; scan++)
		put(KMEMLEAK, "scan");
	fputs(read_text(KMEMLEAK), stderr);
	check(!*read_text(KMEMLEAK));
	load_module();
}
