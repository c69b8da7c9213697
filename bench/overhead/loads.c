// SPDX-License-Identifier: MIT
/*
 * loads LABEL cpu-bound BURNS | ping-pong TRIPS | epoch ACTIVE ASLEEP | sleepers COUNT:
 * runs a load and prints "measured LABEL INSTRUCTIONS".
 *
 * Under -icount shift=0 the clock advances 1 ns for each instruction of any CPU, and jumps only when all are idle.
 * Some thread of each load is always runnable, so the time it takes is the whole machine's instruction count.
 */
#include "guest.h"
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

#define MEASURED_EPOCHS 25

static void await_children(void)
{
	int status;

	while (wait(&status) > 0) {
		if (status)
			errx(1, "a child ended with status %#x", status);
	}
}

static void cpu_bound(int count)
{
	for (long i = sysconf(_SC_NPROCESSORS_ONLN); i > 0; i--) {
		if (must(fork()))
			continue;
		for (int burns = 0; burns < count; burns++)
			burn();
		_exit(0);
	}
	await_children();
}

/*
 * Both ends share CPU 0, so that every kernel makes the same two switches for each round trip. Neither preempts the other:
 * that saves a tenth of a trip, in a share of trips that differs from run to run. One end keeps the time, since starting
 * and reaping them takes milliseconds that vary.
 */
static int64_t ping_pong(int count)
{
	int64_t *took_ns = mmap(NULL, sizeof(*took_ns), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	uint64_t first_cpu = 1;
	int pipes[2][2];
	char ball = 0;

	must(sched_setaffinity(0, sizeof(first_cpu), (cpu_set_t *)&first_cpu));
	must(pipe(pipes[0]));
	must(pipe(pipes[1]));
	must(write(pipes[0][1], &ball, 1));
	for (int side = 0; side < 2; side++) {
		if (must(fork()))
			continue;
		must(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){ 0 }));
		for (int trip = 0; trip < count; trip++) {
			if (side && trip == 1)
				*took_ns = -clock_ns(CLOCK_MONOTONIC);
			must(read(pipes[side][0], &ball, 1));
			must(write(pipes[!side][1], &ball, 1));
			let_other_cpus_run();
		}
		if (side)
			*took_ns += clock_ns(CLOCK_MONOTONIC);
		_exit(0);
	}
	await_children();
	return *took_ns;
}

static long long status_of(const char *key)
{
	char text[1024] = "", start[32];
	int fd = must(open("/proc/acfs/status", O_RDONLY));

	must(read(fd, text, sizeof(text) - 1));
	close(fd);
	sprintf(start, "\n%s ", key);
	return atoll(strstr(text, start) + strlen(start));
}

static pthread_barrier_t all_made;

static void *be_thread(void *active)
{
	pthread_barrier_wait(&all_made);
	while (active) {
		burn();
		sched_yield();
	}
	pause();
	return NULL;
}

/* Never returns: the caller is one of the threads. */
static void make_threads(int active, int sleeping)
{
	pthread_attr_t small_stack;
	pthread_t thread;

	pthread_attr_init(&small_stack);
	pthread_attr_setstacksize(&small_stack, 1 << 17);
	pthread_barrier_init(&all_made, NULL, active + sleeping);
	for (int i = 1; i < active + sleeping; i++) {
		if (pthread_create(&thread, &small_stack, be_thread, i < active ? &active : NULL))
			errx(1, "no room for thread %d", i);
	}
	be_thread(active ? &active : NULL);
}

/* They stay for as long as the guest does. */
static void leave_sleepers(int count)
{
	if (!must(fork()))
		make_threads(0, count);
	sleep_ns(2 * NS_PER_SECOND);
}

static void await_epochs(int count)
{
	for (long long last = status_of("epochs") + count; status_of("epochs") < last;)
		sleep_ns(20 * NS_PER_MS);
}

/* The worker's mean CPU time for an epoch. */
static int64_t epoch_cost(int active, int sleeping)
{
	long long epochs, epoch_ns;
	pid_t child = must(fork());

	if (!child)
		make_threads(active, sleeping);
	while (status_of("threads") < active + sleeping)
		sleep_ns(20 * NS_PER_MS);
	await_epochs(MEASURED_EPOCHS);
	epochs = status_of("epochs");
	epoch_ns = status_of("epoch_ns");
	await_epochs(MEASURED_EPOCHS);
	epoch_ns = (status_of("epoch_ns") - epoch_ns) / (status_of("epochs") - epochs);
	must(kill(child, SIGKILL));
	must(wait(NULL));
	while (status_of("threads"))
		sleep_ns(20 * NS_PER_MS);
	return epoch_ns;
}

int main(int argc, char **argv)
{
	int64_t start_ns, instructions;

	become_harness();
	/* A policy that has just started looks at every task once, which is not what it costs to leave it on. */
	sleep_ns(60 * NS_PER_MS);
	start_ns = clock_ns(CLOCK_MONOTONIC);
	if (argc == 5 && !strcmp(argv[2], "epoch")) {
		instructions = epoch_cost(atoi(argv[3]), atoi(argv[4]));
	} else if (!strcmp(argv[2], "sleepers")) {
		leave_sleepers(atoi(argv[3]));
		return 0;
	} else if (!strcmp(argv[2], "ping-pong")) {
		instructions = ping_pong(atoi(argv[3]));
	} else {
		cpu_bound(atoi(argv[3]));
		instructions = clock_ns(CLOCK_MONOTONIC) - start_ns;
	}
	printf("measured %s %lld\n", argv[1], (long long)instructions);
	return 0;
}
