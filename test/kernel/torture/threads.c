// SPDX-License-Identifier: MIT
/* What threads, their users and the machine do while a policy runs. */
#include "torture.h"
#include <semaphore.h>
#include <stdatomic.h>

#define MAX_CPUS 16
#define MULTITUDE 33000
#define SMALL (core_types[core_type_count - 1])
#define LAST_CPU (1ULL << (cpu_count - 1))

static void check_progress(pid_t tid)
{
	long long ran_ns;

	eventually(row_of(tid).managed);
	ran_ns = row_of(tid).ran_ns;
	eventually(row_of(tid).ran_ns > ran_ns);
}

void crowd(void)
{
	int count = 4 * cpu_count;
	pid_t threads[count];

	for (int i = 0; i < count; i++)
		threads[i] = spawn(i % 4 ? spin : nap);
	await_epochs(20 * rounds);
	for (int i = 0; i < count; i++)
		check_progress(threads[i]);
	eventually(status_of("threads_held") >= cpu_count);
	check(status_of("threads") == count);
	for (pid_t tid = 2; tid < getpid(); tid++)
		check(!task_of(tid).kernel_thread || !row_of(tid).managed);
}

void storm(void)
{
	spawn_load();
	for (int i = 0; i < cpu_count; i++)
		spawn(breed);
	await_epochs(20 * rounds);
	hold_every_thread(true);
	await_epochs(40 * rounds);
}

void renice(void)
{
	pid_t thread = spawn(spin);

	spawn_load();
	for (int round = 0; round < rounds; round++) {
		must(setpriority(PRIO_PROCESS, thread, 19));
		eventually(row_of(thread).weight == 15);
		must(setpriority(PRIO_PROCESS, thread, -20));
		eventually(row_of(thread).weight == 88761);
		put(CONTROL "weight", "%d 1.75", thread);
		eventually(row_of(thread).weight == 1792);
		must(setpriority(PRIO_PROCESS, thread, 0));
		put(CONTROL "weight", "%d 0", thread);
		eventually(row_of(thread).weight == 1024);
	}
}

static void check_confinement(pid_t thread, void (*confine)(pid_t thread, uint64_t cpus))
{
	/* With the highest speedup factor and weight, the thread is one that any policy wants on a big core. */
	put(CONTROL "sf", "%d 50", thread);
	put(CONTROL "weight", "%d 50", thread);
	spawn_load();
	for (int round = 0; round < rounds; round++) {
		eventually(row_of(thread).held && row_of(thread).core_type == 0);
		confine(thread, SMALL);
		check_runs_within(thread, SMALL);
		check_progress(thread);
		confine(thread, LAST_CPU);
		eventually(!row_of(thread).managed);
		check_runs_within(thread, LAST_CPU);
		confine(thread, all_cpus);
	}
	eventually(row_of(thread).held && row_of(thread).core_type == 0);
}

static void confine_by_affinity(pid_t thread, uint64_t cpus)
{
	must(set_affinity(thread, cpus));
}

static void confine_by_cpuset(pid_t thread, uint64_t cpus)
{
	(void)thread;
	set_cpuset(cpus);
}

void pinning(void)
{
	check_confinement(spawn(spin), confine_by_affinity);
}

void cpuset(void)
{
	pid_t thread = spawn(spin);

	make_cgroup();
	put(CGROUP "box/cgroup.procs", "%d", thread);
	check_confinement(thread, confine_by_cpuset);
}

/* CFS does not balance an isolated partition, which stands in for its backing off. Needs the counted clock. */
void spreading(void)
{
	pid_t threads[] = { spawn(spin), spawn(spin) };
	int64_t start_ns, longest_ns = 0;

	hold_every_thread(true);
	make_cgroup();
	set_cpuset(SMALL);
	put(CGROUP "box/cpuset.cpus.partition", "isolated");
	check(!strcmp(read_text(CGROUP "box/cpuset.cpus.partition"), "isolated\n"));
	for (int round = 0; round < rounds; round++) {
		for (size_t i = 0; i < COUNT_OF(threads); i++) {
			put(CGROUP "box/cgroup.procs", "%d", threads[i]);
			must(set_affinity(threads[i], LAST_CPU));
			eventually(!row_of(threads[i]).managed);
		}
		check(task_of(threads[0]).cpu == task_of(threads[1]).cpu);
		start_ns = clock_ns(CLOCK_MONOTONIC);
		for (size_t i = 0; i < COUNT_OF(threads); i++)
			must(set_affinity(threads[i], SMALL));
		while (task_of(threads[0]).cpu == task_of(threads[1]).cpu) {
			check(clock_ns(CLOCK_MONOTONIC) - start_ns < NS_PER_SECOND);
			sleep_ns(NS_PER_MS);
		}
		longest_ns = MAX(longest_ns, clock_ns(CLOCK_MONOTONIC) - start_ns);
	}
	report("longestMs", longest_ns / 1e6);
	put(CGROUP "box/cpuset.cpus.partition", "member");
}

void realtime(void)
{
	pid_t thread = spawn(nap);

	hold_every_thread(true);
	spawn_load();
	for (int round = 0; round < 2 * rounds; round++) {
		check_progress(thread);
		eventually(row_of(thread).held);
		set_realtime(thread, true);
		eventually(!row_of(thread).managed);
		eventually(affinity_of(thread) == all_cpus);
		set_realtime(thread, false);
	}
}

/* Admission to SCHED_DEADLINE takes a whole affinity, which the module has narrowed. */
void deadline(void)
{
	struct scheduling attr = { .policy = SCHED_DEADLINE, .runtime_ns = 2 * NS_PER_MS, .deadline_ns = 20 * NS_PER_MS };
	pid_t thread = spawn(spin);

	spawn_rival();
	always_narrow(true);
	for (int round = 0; round < 2 * rounds; round++) {
		eventually(row_of(thread).held && (!target_is_module() || affinity_of(thread) != all_cpus));
		/* Just after an epoch, since one that is under way may be narrowing it again. */
		await_epochs(1);
		must(set_scheduling(thread, attr));
		eventually(!row_of(thread).managed);
		check(affinity_of(thread) == all_cpus && sched_getscheduler(thread) == SCHED_DEADLINE);
		set_realtime(thread, false);
	}
	always_narrow(false);
}

/* A held thread that stops for good gets its affinity back, though nothing else runs to keep epochs going. */
void dozing(void)
{
	pid_t thread = spawn(spin), rival = spawn_rival();

	always_narrow(true);
	eventually(row_of(thread).held);
	must(kill(thread, SIGSTOP));
	must(kill(rival, SIGSTOP));
	sleep_ns(3 * NS_PER_SECOND);
	check(affinity_of(thread) == all_cpus && row_of(thread).managed && !row_of(thread).held);
	always_narrow(false);
}

/* Takes the small cores away altogether, then all big ones but CPU 0, which not every machine can spare. */
void hotplug(void)
{
	uint64_t victims[] = { SMALL, core_types[0] & ~1ULL };
	pid_t thread = spawn(spin);

	put(CONTROL "sf", "%d 2.5", thread);
	spawn_load();
	for (int round = 0; round < 2 * rounds; round++) {
		for (int online = 0; online <= 1; online++) {
			for (int cpu = 0; cpu < cpu_count; cpu++) {
				if (victims[round % 2] & 1ULL << cpu)
					set_online(cpu, online);
			}
			await_epochs(3);
			check_progress(thread);
		}
		eventually(SMALL & 1ULL << task_of(thread).cpu);
		eventually(core_types[0] & 1ULL << task_of(thread).cpu);
	}
}

/* All of the above at once, in search of races. The kernel's own checks and the replay are the judges. */
void chaos(void)
{
	pid_t threads[12];

	hold_every_thread(true);
	make_cgroup();
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		threads[i] = spawn(i % 2 ? nap : i % 4 ? breed : spin);
	for (int turn = 0; turn < 150 * rounds; turn++) {
		size_t index = rand() % COUNT_OF(threads);
		uint64_t cpus = rand() % 2 ? core_types[rand() % core_type_count] : all_cpus;
		int cpu = 1 + rand() % (cpu_count - 1);
		pid_t thread = threads[index];

		switch (rand() % 9) {
		case 0:
			/* Refused when the thread's cpuset has none of them. */
			set_affinity(thread, rand() % 4 ? cpus : 1ULL << cpu);
			break;
		case 1:
			must(setpriority(PRIO_PROCESS, thread, rand() % 20 - 10));
			break;
		case 2:
			set_realtime(threads[index | 1], rand() % 2);
			break;
		case 3:
			put(rand() % 2 ? CGROUP "box/cgroup.procs" : CGROUP "cgroup.procs", "%d", thread);
			break;
		case 4:
			set_cpuset(cpus);
			break;
		case 5:
			put(rand() % 2 ? CONTROL "sf" : CONTROL "weight", "%d %d", thread, rand() % 5);
			hold_every_thread(rand() % 4);
			break;
		case 6:
			finish(thread);
			threads[index] = spawn(index % 2 ? nap : index % 4 ? breed : spin);
			break;
		case 7:
			if (rand() % 4 == 0) {
				set_online(cpu, false);
				set_online(cpu, true);
			}
			break;
		default:
			if (rand() % 2)
				switch_policy(rand());
			read_text(CONTROL "threads");
		}
		sleep_ns(rand() % 10 * NS_PER_MS);
	}
}

/* Shared with the workers, so that watching them takes no time from any core. */
static struct {
	atomic_int burns[MAX_CPUS];
	struct {
		atomic_bool wanted, asleep;
		sem_t alarm;
	} workers[2 * MAX_CPUS];
} *board;
static int next_worker;

static void work_while_wanted(void)
{
	for (;; burn()) {
		board->burns[sched_getcpu()]++;
		if (board->workers[next_worker].wanted)
			continue;
		board->workers[next_worker].asleep = true;
		sem_wait(&board->workers[next_worker].alarm);
	}
}

static void want_half_at_random(int count)
{
	for (int i = 0; i < count; i++) {
		board->workers[i].wanted = rand() % 2;
		if (board->workers[i].wanted && atomic_exchange(&board->workers[i].asleep, false))
			sem_post(&board->workers[i].alarm);
	}
}

/* The cores that ran no worker since the last call, if some worker is without a core. */
static uint64_t idle_beside_a_waiter(int count)
{
	uint64_t idle = 0;
	int waiting = 0;

	for (int i = 0; i < count; i++)
		waiting += !board->workers[i].asleep;
	for (int cpu = 0; cpu < cpu_count; cpu++) {
		if (atomic_exchange(&board->burns[cpu], 0))
			waiting--;
		else
			idle |= 1ULL << cpu;
	}
	return waiting > 0 ? idle : 0;
}

/* Prints the longest time that a core was idle while a thread waited, to 2 ms. Needs the counted clock. */
void no_idle_core(void)
{
	int64_t longest_ns = 0, longest_from_ns = 0, fine_ns[MAX_CPUS] = { 0 };
	int count = 2 * cpu_count, longest_cpu = 0;

	board = shared_memory(sizeof(*board));
	for (next_worker = 0; next_worker < count; next_worker++) {
		sem_init(&board->workers[next_worker].alarm, true, 0);
		put(CONTROL "sf", "%d %d", spawn(work_while_wanted), 1 + next_worker);
	}
	for (int look = 0; look < 2000 * rounds; look++) {
		uint64_t idle = idle_beside_a_waiter(count);
		int64_t now_ns = clock_ns(CLOCK_MONOTONIC);

		for (int cpu = 0; cpu < cpu_count; cpu++) {
			/* For the first 200 ms no thread has been busy for long enough to be held. */
			if (look < 100 || !(idle & 1ULL << cpu))
				fine_ns[cpu] = now_ns;
			if (now_ns - fine_ns[cpu] > longest_ns) {
				longest_ns = now_ns - fine_ns[cpu];
				longest_from_ns = fine_ns[cpu];
				longest_cpu = cpu;
			}
		}
		if (look % 63 == 0)
			want_half_at_random(count);
		sleep_ns(2 * NS_PER_MS);
	}
	printf("longest wait beside an idle core: %.1f ms, on CPU %d from %.3f s\n", longest_ns / 1e6, longest_cpu,
	       longest_from_ns / 1e9);
}

static void *run_once_and_sleep(void *unused)
{
	pause();
	return unused;
}

static void make_multitude(void)
{
	static _Alignas(4096) char stacks[MULTITUDE][4096];
	int flags = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD | CLONE_FS | CLONE_FILES;

	for (int i = 1; i < MULTITUDE; i++)
		must(clone((int (*)(void *))(void *)run_once_and_sleep, stacks[i] + 4096, flags, NULL));
	spin();
}

void multitude(void)
{
	struct rlimit unlimited = { RLIM_INFINITY, RLIM_INFINITY };

	put("/proc/sys/kernel/pid_max", "%d", 4 * MULTITUDE);
	put("/proc/sys/kernel/threads-max", "%d", 4 * MULTITUDE);
	must(setrlimit(RLIMIT_NPROC, &unlimited));
	spawn(make_multitude);
	eventually(status_of("threads") == MULTITUDE);
	check(status_of("threads_over_limit") == 0);
	await_epochs(10);
}
