// SPDX-License-Identifier: MIT
#include "torture.h"
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#define MAX_CHILDREN 256

static pid_t children[MAX_CHILDREN];
static int child_count;

void put(const char *path, const char *format, ...)
{
	char text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	write_text(path, text);
}

void spin(void)
{
	for (;;)
		burn();
}

void nap(void)
{
	for (srand(getpid());; burn())
		sleep_ns(rand() % 50 * NS_PER_MS);
}

static void *return_at_once(void *unused)
{
	return unused;
}

/* A thread that is not its group's leader takes the leader's id as it execs. */
static void *exec_from_thread(void *unused)
{
	execl("/torture", "torture", NULL);
	return unused;
}

/* Makes processes and threads without end. Some die within an epoch, and some outlast one. */
void breed(void)
{
	for (int turn = 0;; turn++) {
		pthread_t thread;

		if (!must(fork())) {
			if (turn % 8 == 0)
				sleep_ns(45 * NS_PER_MS);
			if (turn % 2)
				_exit(0);
			pthread_create(&thread, NULL, turn % 4 ? return_at_once : exec_from_thread, NULL);
			pthread_exit(NULL);
		}
		must(wait(NULL));
	}
}

/* The child leads a process group, so that `finish` ends its descendants too. */
pid_t spawn(void (*body)(void))
{
	pid_t child = must(fork());

	if (!child) {
		setpgid(0, 0);
		body();
		_exit(0);
	}
	setpgid(child, child);
	check(child_count < MAX_CHILDREN);
	return children[child_count++] = child;
}

/* `cgroup` is a path from the root, without the first slash. */
pid_t spawn_in(const char *cgroup, void (*body)(void))
{
	pid_t child = spawn(body);
	char path[128];

	sprintf(path, CGROUP "%s/cgroup.procs", cgroup);
	put(path, "%d", child);
	return child;
}

/* Waits without waking, so that a machine can be truly idle. The child is left for `finish`. */
void await_end(pid_t child, int64_t patience_ns)
{
	siginfo_t info;

	alarm(patience_ns / NS_PER_SECOND);
	must(waitid(P_PID, child, &info, WEXITED | WNOWAIT));
	alarm(0);
	check(info.si_code == CLD_EXITED && !info.si_status);
}

void finish(pid_t child)
{
	must(kill(-child, SIGKILL));
	must(waitpid(child, NULL, 0));
	for (int i = 0; i < child_count; i++) {
		if (children[i] == child)
			children[i] = children[--child_count];
	}
}

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	check(memory != MAP_FAILED);
	return memory;
}

/* Light threads are otherwise left free, and would put steering to no test. */
void hold_every_thread(bool every)
{
	put(CONTROL "parameters", "holdThreads=%s", every ? "all" : "sustained");
}

/* The module otherwise gives a busy thread its affinity back after each move. */
void always_narrow(bool always)
{
	put(CONTROL "narrow_masks", "%s", always ? "always" : "auto");
}

void finish_all(void)
{
	while (child_count)
		finish(children[0]);
}

/* A busy thread for each core, with unlike speedup factors, so that a policy has reason to move them. */
void spawn_load(void)
{
	for (int i = 0; i < cpu_count; i++)
		put(CONTROL "sf", "%d %d.5", spawn(spin), 1 + i);
}

/* A lone busy program is left to Linux. This one's speedup factor is given, so it is not counted. */
pid_t spawn_rival(void)
{
	pid_t rival = spawn(spin);

	put(CONTROL "sf", "%d 2", rival);
	return rival;
}

int set_scheduling(pid_t tid, struct scheduling scheduling)
{
	scheduling.size = sizeof(scheduling);
	return syscall(SYS_sched_setattr, tid, &scheduling, 0);
}

int set_affinity(pid_t tid, uint64_t cpus)
{
	return sched_setaffinity(tid, sizeof(cpus), (cpu_set_t *)&cpus);
}

void set_realtime(pid_t tid, bool realtime)
{
	struct sched_param priority = { .sched_priority = realtime };

	must(sched_setscheduler(tid, realtime ? SCHED_RR : SCHED_OTHER, &priority));
}

void set_online(int cpu, bool online)
{
	char path[64];

	sprintf(path, "/sys/devices/system/cpu/cpu%d/online", cpu);
	put(path, "%d", online);
}

void set_cpuset(uint64_t cpus)
{
	put(CGROUP "box/cpuset.cpus", "%d-%d", __builtin_ctzll(cpus), 63 - __builtin_clzll(cpus));
}

void make_cgroup(void)
{
	put(CGROUP "cgroup.subtree_control", "+cpuset +cpu");
	mkdir(CGROUP "box", 0755);
	set_cpuset(all_cpus);
}

/* Its parent must be there, and hold no process. */
void make_group(const char *name, int weight)
{
	char path[128];

	sprintf(path, CGROUP "%s", name);
	mkdir(path, 0755);
	sprintf(path, CGROUP "%s/../cgroup.subtree_control", name);
	put(path, "+cpu");
	sprintf(path, CGROUP "%s/cpu.weight", name);
	put(path, "%d", weight);
}

bool target_is_module(void)
{
	return !access("/acfs.ko", R_OK);
}

/* The whole runtime where that is a module, and otherwise a policy for the patched kernel. */
void load_module(void)
{
	int fd = must(open(target_is_module() ? "/acfs.ko" : "/acfs_policy_faulty.ko", O_RDONLY));
	char parameters[128] = "";

	for (int rank = 0; target_is_module() && rank < core_type_count; rank++) {
		sprintf(parameters + strlen(parameters), "%s%d-%d", rank ? "/" : "policy=none core_types=",
			__builtin_ctzll(core_types[rank]), 63 - __builtin_clzll(core_types[rank]));
	}
	must(syscall(SYS_finit_module, fd, parameters, 0));
	close(fd);
}

void unload_module(void)
{
	must(syscall(SYS_delete_module, target_is_module() ? "acfs" : "acfs_policy_faulty", O_NONBLOCK));
}

void switch_policy(int turn)
{
	static const char *const policies[] = {
		"rr swapPeriodMs=20 holdThreads=all", "hsp", "eqp holdThreads=all", "a-dwrr", "prop-sp", "acfs-s", "acfs-learn",
		"acfs swapPeriodMs=20 holdThreads=all",
	};

	put(CONTROL "policy", "%s", policies[turn % COUNT_OF(policies)]);
}
