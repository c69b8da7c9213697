// SPDX-License-Identifier: MIT
/* openmp THREADS ROUNDS STEPS: in each round the threads share the steps evenly, and then meet at a barrier. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	uint64_t sum = 0;
	int rounds, steps;

	if (argc != 4)
		return 2;
	rounds = atoi(argv[2]);
	steps = atoi(argv[3]);
#pragma omp parallel num_threads(atoi(argv[1])) reduction(+ : sum)
	for (int round = 0; round < rounds; round++) {
#pragma omp for schedule(static)
		for (int step = 0; step < steps; step++) {
			uint64_t state = (uint64_t)round * steps + step;

			for (int i = 0; i < 2; i++) {
				state = (state ^ state >> 29) * 0x2545f4914f6cdd1d + 1;
				/* The guest's clock counts these like any others, and QEMU runs them for free. */
				__asm__ volatile(".rept 490\nnop\n.endr");
			}
			sum += state;
		}
	}
	printf("%llx\n", (unsigned long long)sum);
	return 0;
}
