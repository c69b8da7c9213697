// SPDX-License-Identifier: MIT
/* Programs that could hold the worker up, or make it keep memory or burn time. These need the counted clock. */
#include "torture.h"
#include <linux/futex.h>
#include <linux/perf_event.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#define PAGE 4096
#define CHURNED_THREADS 2000
#define CROWD 2000

static volatile struct {
	int go;
	bool ready;
} *cue;

/* Reports the pace of epochs, the worker's part of a CPU, and the longest that reading `status` took. */
static void watch_worker(int64_t ns, void (*meanwhile)(int look))
{
	long long epochs = status_of("epochs"), worker_ns = status_of("epoch_ns");
	int64_t start_ns = clock_ns(CLOCK_MONOTONIC), longest_ns = 0, now_ns;

	for (int look = 0; (now_ns = clock_ns(CLOCK_MONOTONIC)) < start_ns + ns; look++) {
		if (meanwhile)
			meanwhile(look);
		status_of("epochs");
		longest_ns = MAX(longest_ns, clock_ns(CLOCK_MONOTONIC) - now_ns);
		sleep_ns(50 * NS_PER_MS);
	}
	report("epochsPerSecond", (status_of("epochs") - epochs) * 1e9 / (now_ns - start_ns));
	report("workerCpus", (double)(status_of("epoch_ns") - worker_ns) / (now_ns - start_ns));
	report("longestMs", longest_ns / 1e6);
}

static void *read_own_counter(void *unused)
{
	struct perf_event_attr attr = {
		.size = sizeof(attr),
		.type = PERF_TYPE_HARDWARE,
		.config = PERF_COUNT_HW_INSTRUCTIONS,
	};
	void *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct uffdio_register range = { .range = { (uintptr_t)page, PAGE }, .mode = UFFDIO_REGISTER_MODE_MISSING };
	int counter = must(syscall(SYS_perf_event_open, &attr, getpid(), -1, -1, 0));
	int faults = must(syscall(SYS_userfaultfd, 0));

	must(ioctl(faults, UFFDIO_API, &(struct uffdio_api){ .api = UFFD_API }));
	must(ioctl(faults, UFFDIO_REGISTER, &range));
	sleep_ns(300 * NS_PER_MS);
	cue->ready = true;
	/* Nobody answers the fault. */
	must(read(counter, page, sizeof(uint64_t)));
	cue->ready = false;
	return unused;
}

static void spin_with_slow_reader(void)
{
	pthread_t reader;

	pthread_create(&reader, NULL, read_own_counter, NULL);
	spin();
}

static void close_and_open_counters(int look)
{
	put(CONTROL "counters", "%s", look % 4 < 2 ? "off" : "on");
}

/* Under a policy that holds and moves every thread. */
void slow_fault(void)
{
	long long samples;
	int64_t start_ns;

	cue = shared_memory(sizeof(*cue));
	put(CONTROL "counters", "on");
	spawn(spin_with_slow_reader);
	eventually(cue->ready);
	sleep_ns(NS_PER_MS);
	samples = status_of("samples");
	sleep_ns(500 * NS_PER_MS);
	report("samples", status_of("samples") - samples);
	watch_worker(NS_PER_SECOND, close_and_open_counters);

	start_ns = clock_ns(CLOCK_MONOTONIC);
	put(CONTROL "policy", "probe");
	report("restartMs", (clock_ns(CLOCK_MONOTONIC) - start_ns) / 1e6);
	put(CONTROL "counters", "auto");
	check(cue->ready);
}

static void *return_at_once(void *unused)
{
	return unused;
}

static void churn(void)
{
	pthread_t thread;

	put(CGROUP "small/cgroup.procs", "0");
	for (int i = 0; i < CHURNED_THREADS; i++) {
		check(!pthread_create(&thread, NULL, return_at_once, NULL));
		pthread_join(thread, NULL);
	}
}

void thread_churn(void)
{
	pid_t child;

	put(CGROUP "cgroup.subtree_control", "+memory");
	must(mkdir(CGROUP "small", 0755));
	put(CGROUP "small/memory.max", "3M");
	/* Until epochs are far apart. */
	sleep_ns(NS_PER_SECOND);
	child = spawn(churn);
	await_end(child, PATIENCE_NS);
	report("peakMb", atoll(read_text(CGROUP "small/memory.peak")) / 1e6);
	finish(child);
	must(rmdir(CGROUP "small"));
}

static int spin_on_cue(void *unused)
{
	(void)unused;
	while (!cue->go)
		syscall(SYS_futex, &cue->go, FUTEX_WAIT, 0, NULL);
	spin();
}

static void make_crowd(void)
{
	static _Alignas(PAGE) char stacks[CROWD][PAGE];
	int flags = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD | CLONE_FS | CLONE_FILES;

	for (int i = 1; i < CROWD; i++)
		must(clone(spin_on_cue, stacks[i] + PAGE, flags, NULL));
	cue->ready = true;
	spin_on_cue(NULL);
}

static void watch_crowd(int weight, const char *quota)
{
	pid_t crowd;

	cue = shared_memory(sizeof(*cue));
	make_group("crowd", weight);
	crowd = spawn_in("crowd", make_crowd);
	eventually(cue->ready);
	put(CGROUP "crowd/cpu.max", "%s", quota);
	spawn_load();
	cue->go = 1;
	must(syscall(SYS_futex, &cue->go, FUTEX_WAKE, CROWD));
	sleep_ns(NS_PER_SECOND);
	check(status_of("threads") == CROWD + cpu_count);
	watch_worker(NS_PER_SECOND, NULL);

	/* None is lost while it is set aside. */
	put(CGROUP "crowd/cpu.max", "max");
	put(CGROUP "crowd/cpu.weight", "10000");
	finish(crowd);
	eventually(status_of("threads") == cpu_count);
}

void throttled_crowd(void)
{
	/* An epoch may fall where the quota is renewed, and find the whole crowd runnable. A long period makes that rare. */
	watch_crowd(100, "10000 1000000");
}

void starved_crowd(void)
{
	watch_crowd(1, "max");
}

static void read_status_for_ever(void)
{
	must(setuid(NOBODY));
	for (;; let_other_cpus_run())
		read_text(CONTROL "status");
}

/* A quota stops an ordinary user's readers wherever they are, for most of each 200 ms. */
void throttled_reader(void)
{
	make_group("readers", 100);
	put(CGROUP "readers/cpu.max", "2000 200000");
	put(CONTROL "light_epoch_ms", "20");
	for (int i = 0; i < cpu_count; i++)
		spawn_in("readers", read_status_for_ever);
	watch_worker(2 * NS_PER_SECOND, NULL);
	put(CONTROL "light_epoch_ms", "220");
	put(CGROUP "readers/cpu.max", "max");
}

static void fail_to_fork(void)
{
	must(setrlimit(RLIMIT_NPROC, &(struct rlimit){ 0 }));
	must(setuid(NOBODY));
	check(fork() < 0);
	cue->ready = true;
	spin();
}

void failed_fork(void)
{
	int64_t start_ns;

	cue = shared_memory(sizeof(*cue));
	spawn(fail_to_fork);
	eventually(cue->ready && status_of("threads_held") == 1);
	start_ns = clock_ns(CLOCK_MONOTONIC);
	put(CONTROL "policy", "none");
	report("stopMs", (clock_ns(CLOCK_MONOTONIC) - start_ns) / 1e6);
}
