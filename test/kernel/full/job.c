// SPDX-License-Identifier: MIT
/*
 * Work for a guest of four CPUs whose cores are really slower. Times are those of a big core.
 *
 *   job hog SECONDS [apart]           prints the work that it did; `apart` gives it a process group of its own
 *   job script SECONDS MS [apart]     the same, done by one process after another, of MS each
 *   job bursts COUNT                  prints the seconds that its bursts of 0.1 to 0.3 s took in all
 */
#include "guest.h"
#include <sys/mman.h>

/* Each CPU has a quarter of the clock. */
#define BURNS_PER_MS 2.4

static volatile long long *burns;
static int64_t end_ns = INT64_MAX;

static void work(int ms)
{
	for (int i = 0; i < ms * BURNS_PER_MS && clock_ns(CLOCK_MONOTONIC) < end_ns; i++) {
		burn();
		++*burns;
	}
}

static double time_bursts(int count)
{
	int64_t took_ns = 0;

	for (int burst = 0; burst < count; burst++) {
		int64_t start_ns;

		sleep_ns((1200 + 37 * (burst % 7)) * NS_PER_MS);
		start_ns = clock_ns(CLOCK_MONOTONIC);
		work(100 + 100 * (burst % 3));
		took_ns += clock_ns(CLOCK_MONOTONIC) - start_ns;
	}
	return took_ns / 1e9;
}

int main(int argc, char **argv)
{
	burns = mmap(NULL, sizeof(*burns), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (!strcmp(argv[1], "bursts")) {
		printf("%f\n", time_bursts(atoi(argv[2])));
		return 0;
	}
	if (!strcmp(argv[argc - 1], "apart"))
		must(setpgid(0, 0));
	end_ns = clock_ns(CLOCK_MONOTONIC) + atoi(argv[2]) * NS_PER_SECOND;
	while (clock_ns(CLOCK_MONOTONIC) < end_ns) {
		if (!strcmp(argv[1], "hog")) {
			work(1000);
		} else if (must(fork())) {
			must(wait(NULL));
		} else {
			work(atoi(argv[3]));
			_exit(0);
		}
	}
	printf("%lld\n", *burns);
	return 0;
}
