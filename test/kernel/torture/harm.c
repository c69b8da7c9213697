// SPDX-License-Identifier: MIT
/* Ordinary loads that a policy must not harm. Each is measured, so that it can be set beside plain Linux. */
#include "torture.h"
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/prctl.h>

#define FOREGROUND 4
#define FRAME_NS (NS_PER_SECOND / 60)
#define FRAMES_A_ROUND 120
#define WARM_UP_FRAMES 3
#define FRAME_THREADS 4
#define FRAME_WORK_NS (2 * NS_PER_MS)
#define FRAME_SF 2.5
#define LIGHT_THREADS 12
#define TURNS 8

static void die_with_parent(void)
{
	must(prctl(PR_SET_PDEATHSIG, SIGKILL));
}

/* The background has the machine to itself first. What the foreground gets is counted from its very start. */
static void measure_foreground(const char *cgroup)
{
	int64_t start_ns, ran_ns = 0;
	pid_t hogs[FOREGROUND];

	sleep_ns(700 * NS_PER_MS);
	start_ns = clock_ns(CLOCK_MONOTONIC);
	for (int i = 0; i < FOREGROUND; i++)
		hogs[i] = spawn_in(cgroup, spin);
	sleep_ns(rounds * NS_PER_SECOND);
	for (int i = 0; i < FOREGROUND; i++)
		ran_ns += cpu_time_of(hogs[i]);
	report("cpus", (double)ran_ns / (clock_ns(CLOCK_MONOTONIC) - start_ns));
}

static void spawn_hogs_in(const char *cgroup, int count)
{
	while (count--)
		spawn_in(cgroup, spin);
}

static pid_t spawn_idle_hog(void)
{
	pid_t hog = spawn(spin);

	must(sched_setscheduler(hog, SCHED_IDLE, &(struct sched_param){ 0 }));
	return hog;
}

void beside_quota(void)
{
	make_group("quota", 100);
	put(CGROUP "quota/cpu.max", "10000 100000");
	spawn_hogs_in("quota", 2);
	measure_foreground("");
}

void beside_light_group(void)
{
	make_group("light", 1);
	spawn_hogs_in("light", 4);
	measure_foreground("");
}

void beside_idle_class(void)
{
	for (int i = 0; i < 4; i++)
		spawn_idle_hog();
	measure_foreground("");
}

void beside_pinned_idle(void)
{
	for (int cpu = 0; cpu < cpu_count; cpu++)
		must(set_affinity(spawn_idle_hog(), 1ULL << cpu));
	measure_foreground("");
}

void beside_nice(void)
{
	for (int i = 0; i < 3; i++)
		must(setpriority(PRIO_PROCESS, spawn(spin), 19));
	measure_foreground("");
}

/* One background is light at the top and heavy within; the other is the foreground's light sibling. */
void beside_nested_groups(void)
{
	make_group("batch", 1);
	make_group("batch/urgent", 10000);
	make_group("user", 100);
	make_group("user/indexer", 2);
	make_group("user/app", 100);
	spawn_hogs_in("batch/urgent", 2);
	spawn_hogs_in("user/indexer", 2);
	measure_foreground("user/app");
}

static void build_in_own_session(void)
{
	/* The leader of a process group cannot start a session. */
	if (must(fork()))
		pause();
	die_with_parent();
	must(setsid());
	for (int i = 1; i < 8 && must(fork()); i++)
		;
	die_with_parent();
	spin();
}

void beside_autogroup(void)
{
	put("/proc/sys/kernel/sched_autogroup_enabled", "1");
	spawn(build_in_own_session);
	measure_foreground("");
}

/* Works for as long as a big core would take `big_ns`; any other takes FRAME_SF times as long. */
static void work(int64_t big_ns)
{
	int64_t then_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);

	for (double left_ns = big_ns; left_ns > 0;) {
		int64_t now_ns;

		burn();
		now_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
		left_ns -= (now_ns - then_ns) / (core_types[0] & 1ULL << sched_getcpu() ? 1 : FRAME_SF);
		then_ns = now_ns;
	}
}

static struct {
	sem_t begin[FRAME_THREADS], done;
	atomic_int narrowed;
} *stage;

static void note_affinity(void)
{
	stage->narrowed += affinity_of(0) != all_cpus;
}

static void *draw(void *begin)
{
	for (;;) {
		sem_wait(begin);
		work(FRAME_WORK_NS);
		note_affinity();
		sem_post(&stage->done);
	}
	return NULL;
}

static void renderer(void)
{
	pthread_t thread;

	for (int i = 1; i < FRAME_THREADS; i++)
		pthread_create(&thread, NULL, draw, &stage->begin[i]);
	draw(&stage->begin[0]);
}

static int by_value(const void *a, const void *b)
{
	return (*(int64_t *)a > *(int64_t *)b) - (*(int64_t *)a < *(int64_t *)b);
}

static void sleep_until_next(int64_t period_ns)
{
	sleep_ns(period_ns - clock_ns(CLOCK_MONOTONIC) % period_ns);
}

/* A frame lasts from the 60 Hz tick until the last of its threads is done. A late one skips ticks. */
static void time_frames(int64_t *times_ns, int count, int own_cpu)
{
	sem_init(&stage->done, true, 0);
	for (int i = 0; i < FRAME_THREADS; i++)
		sem_init(&stage->begin[i], true, 0);
	spawn(renderer);
	must(set_affinity(0, 1ULL << own_cpu));
	/* The first frames wait for the threads to be made, and would be nearly all of the slowest 1%. */
	for (int frame = -WARM_UP_FRAMES; frame < count; frame++) {
		int64_t start_ns;

		sleep_until_next(FRAME_NS);
		start_ns = clock_ns(CLOCK_MONOTONIC);
		for (int i = 0; i < FRAME_THREADS; i++)
			sem_post(&stage->begin[i]);
		for (int i = 0; i < FRAME_THREADS; i++)
			sem_wait(&stage->done);
		if (frame >= 0)
			times_ns[frame] = clock_ns(CLOCK_MONOTONIC) - start_ns;
	}
	must(set_affinity(0, all_cpus));
}

/* Where threads settle depends on who wakes them, so each round has new ones, woken from the next CPU. */
static void measure_frames(int hogs)
{
	int count = FRAMES_A_ROUND * rounds;
	int64_t times_ns[count];

	stage = shared_memory(sizeof(*stage));
	for (int round = 0; round < rounds; round++) {
		spawn_hogs_in("", hogs);
		sleep_ns((hogs ? 500 : 0) * NS_PER_MS);
		time_frames(times_ns + round * FRAMES_A_ROUND, FRAMES_A_ROUND, round % cpu_count);
		finish_all();
	}
	qsort(times_ns, count, sizeof(*times_ns), by_value);
	report("p50Ms", times_ns[count / 2] / 1e6);
	report("p90Ms", times_ns[count * 9 / 10] / 1e6);
	report("p99Ms", times_ns[count * 99 / 100] / 1e6);
	report("narrowed", stage->narrowed);
}

void frames(void)
{
	measure_frames(0);
}

void frames_beside_hogs(void)
{
	measure_frames(cpu_count);
}

/* Each time about 0.3 ms in 20, at a phase that drifts across the epochs'. */
static void potter(void)
{
	for (srand(getpid());; note_affinity()) {
		for (int i = 0; i < 3; i++)
			burn();
		sleep_ns((15 + rand() % 10) * NS_PER_MS);
	}
}

static void tick(void)
{
	for (;; note_affinity())
		sleep_until_next(FRAME_NS);
}

/* So seldom that epochs stop in between. */
static void blink(void)
{
	for (;;)
		sleep_ns(240 * NS_PER_MS);
}

/* By ftrace, which also gives the priority that the worker woke with: under 100 is real-time. */
static void count_worker_wake_ups(const char *rate_key, const char *realtime_key)
{
	int count = 0, realtime = 0, priority;

	sleep_ns(NS_PER_SECOND);
	start_tracing("sched_wakeup", "comm == \"acfs\"");
	sleep_ns(rounds * NS_PER_SECOND);
	for (char *at = stop_tracing("sched_wakeup"); (at = strstr(at, "sched_wakeup: comm=acfs ")); at++) {
		check(sscanf(at, "%*s %*s %*s prio=%d", &priority) == 1);
		count++;
		realtime += priority < 100;
	}
	report(rate_key, (double)count / rounds);
	report(realtime_key, realtime);
}

void light_work(void)
{
	stage = shared_memory(sizeof(*stage));
	spawn(blink);
	count_worker_wake_ups("seldomWakeUpsPerSecond", "seldomRealtimeWakeUps");
	spawn(tick);
	for (int i = 0; i < LIGHT_THREADS; i++)
		spawn(potter);
	count_worker_wake_ups("wakeUpsPerSecond", "realtimeWakeUps");
	report("narrowed", stage->narrowed);
}

static struct {
	int64_t held_after_ns, freed_after_ns;
	pid_t rival;
	bool done;
} *turns;

/* Odd turns start on a machine where epochs have stopped, and even ones anywhere within a long epoch. */
static void turn_busy_and_light(void)
{
	for (int turn = 0; turn < TURNS * rounds; turn++) {
		int64_t start_ns;

		for (int step = 0; step < 50 + 3 * turn; step += turn % 2 ? 50 : 1)
			sleep_ns((turn % 2 ? 500 : 10) * NS_PER_MS);
		/* Linux may wake it on this CPU, and leave the two with half each for a long epoch. */
		must(set_affinity(turns->rival, all_cpus & ~(1ULL << sched_getcpu())));
		must(kill(turns->rival, SIGCONT));
		must(set_affinity(turns->rival, all_cpus));
		for (start_ns = clock_ns(CLOCK_MONOTONIC); !row_of(getpid()).held;) {
			for (int i = 0; i < 50; i++)
				burn();
		}
		turns->held_after_ns = MAX(turns->held_after_ns, clock_ns(CLOCK_MONOTONIC) - start_ns);
		must(kill(turns->rival, SIGSTOP));
		for (start_ns = clock_ns(CLOCK_MONOTONIC); row_of(getpid()).held;)
			sleep_ns(50 * NS_PER_MS);
		turns->freed_after_ns = MAX(turns->freed_after_ns, clock_ns(CLOCK_MONOTONIC) - start_ns);
		check(affinity_of(0) == all_cpus);
	}
	turns->done = true;
}

void turning_busy(void)
{
	turns = shared_memory(sizeof(*turns));
	turns->rival = spawn_rival();
	must(kill(turns->rival, SIGSTOP));
	await_end(spawn(turn_busy_and_light), (4 * TURNS * rounds + 10) * NS_PER_SECOND);
	check(turns->done);
	report("heldAfterMs", turns->held_after_ns / 1e6);
	report("freedAfterMs", turns->freed_after_ns / 1e6);
}
