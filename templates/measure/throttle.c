// SPDX-License-Identifier: GPL-2.0-only
/* Makes small cores by lowering cpufreq's limit. */
#include "measure.h"

/* The kernel applies a limit from a work item, and a clock's reading is a mean over some time. */
#define PATIENCE_NS	(2000 * MS)
#define LOOK_NS		(20 * MS)
/* A driver rounds a limit to one of its steps, and a reading wobbles. */
#define LIMIT_SLACK	1.05
#define CLOCK_SLACK	1.10

#define for_each_throttle(t) \
	for (const struct throttle *t = options.throttles; t < options.throttles + options.nr_throttles; t++)

static long long applied_khz[CPU_SETSIZE];

static char *clock_file(int cpu, const char *name)
{
	return cpu_file(cpu, text_of("cpufreq/%s", name));
}

static long long khz_in(int cpu, const char *name)
{
	return read_number(clock_file(cpu, name));
}

/* The online CPUs that share @cpu's clock. */
static cpu_set_t clock_domain(int cpu)
{
	const char *list = read_file(clock_file(cpu, "related_cpus")) ?: read_file(clock_file(cpu, "affected_cpus"));
	cpu_set_t domain, online = online_cpus();

	if (!list || !parse_cpus(list, &domain))
		CPU_ZERO(&domain);
	CPU_AND(&domain, &domain, &online);
	CPU_SET(cpu, &domain);
	return domain;
}

/* The threads of one core have a cpufreq policy each on x86, but one clock. */
static void check_sharing(const struct throttle *t, int cpu)
{
	const char *list = read_file(cpu_file(cpu, "topology/thread_siblings_list"));
	cpu_set_t sharers = clock_domain(cpu), siblings, outside;

	if (list && parse_cpus(list, &siblings))
		CPU_OR(&sharers, &sharers, &siblings);
	CPU_OR(&outside, &sharers, &t->cpus);
	CPU_XOR(&outside, &outside, &t->cpus);
	if (CPU_COUNT(&outside))
		fail("--throttle %s: CPU %d shares its clock with CPU %s. Throttle all of %s alike, or none of them", t->typed,
		     cpu, format_cpus(&outside), format_cpus(&sharers));
}

static void check_cpu(const struct throttle *t, int cpu)
{
	long long lowest = khz_in(cpu, "cpuinfo_min_freq"), highest = khz_in(cpu, "cpuinfo_max_freq");
	const char *limit = clock_file(cpu, "scaling_max_freq");

	if (read_number(limit) < 0)
		fail("--throttle %s: CPU %d has no cpufreq driver (there is no %s), as in most virtual machines", t->typed,
		     cpu, limit);
	check_sharing(t, cpu);
	if (t->khz < lowest || (highest > 0 && t->khz >= highest))
		fail("--throttle %s: give a frequency from %g MHz to below %g MHz, which is the range of CPU %d", t->typed,
		     lowest / 1e3, highest / 1e3, cpu);
	if (access(limit, W_OK))
		fail("--throttle %s: %s cannot be written (%s); run this with sudo", t->typed, limit, strerror(errno));
}

void throttle_check(void)
{
	for_each_throttle(t) {
		for_each_cpu(cpu, &t->cpus)
			check_cpu(t, cpu);
	}
}

static void set_limit(int cpu, const char *name, long long khz)
{
	const char *path = clock_file(cpu, name);

	put_back_later(path, text_of("%lld", read_number(path)));
	change_setting(path, text_of("%lld", khz));
}

static long long clock_khz(int cpu)
{
	long long from_hardware = khz_in(cpu, "cpuinfo_cur_freq");

	return from_hardware > 0 ? from_hardware : khz_in(cpu, "scaling_cur_freq");
}

/* An idle CPU's clock is low anyway, so this keeps it busy. */
static void check_clock(const struct throttle *t, int cpu)
{
	int64_t deadline_ns = monotonic_ns() + PATIENCE_NS;
	long long limit, clock;
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	sched_setaffinity(0, sizeof(only), &only);
	do {
		for (int64_t until_ns = monotonic_ns() + LOOK_NS; monotonic_ns() < until_ns;)
			;
		limit = khz_in(cpu, "scaling_max_freq");
		clock = clock_khz(cpu);
	} while ((limit > t->khz * LIMIT_SLACK || clock > t->khz * CLOCK_SLACK) && monotonic_ns() < deadline_ns);
	sched_setaffinity(0, sizeof(machine.all), &machine.all);

	if (limit > t->khz * LIMIT_SLACK || clock > t->khz * CLOCK_SLACK)
		fail("--throttle %s: the clock did not change: CPU %d still runs at %g MHz. Its driver or firmware "
		     "ignores the limit", t->typed, cpu, (clock > limit ? clock : limit) / 1e3);
	if (clock <= 0)
		folder_note(text_of("The clock of CPU %d cannot be read, so only its limit was checked.", cpu));
	if (limit * LIMIT_SLACK < t->khz)
		folder_note(text_of("CPU %d is limited to %g MHz, and not to %g MHz.", cpu, limit / 1e3, t->khz / 1e3));
	applied_khz[cpu] = limit;
}

void throttle_apply(void)
{
	for_each_throttle(t) {
		for_each_cpu(cpu, &t->cpus) {
			cpu_set_t domain = clock_domain(cpu);

			if (cpu != first_cpu(&domain))
				continue;
			if (khz_in(cpu, "scaling_min_freq") > t->khz)
				set_limit(cpu, "scaling_min_freq", t->khz);
			set_limit(cpu, "scaling_max_freq", t->khz);
		}
		for_each_cpu(cpu, &t->cpus)
			check_clock(t, cpu);
	}
}

void throttle_check_kept(void)
{
	for_each_throttle(t) {
		for_each_cpu(cpu, &t->cpus) {
			long long limit = khz_in(cpu, "scaling_max_freq");

			if (limit != applied_khz[cpu])
				fail("--throttle %s: something else set the limit of CPU %d to %g MHz, so the last run does not "
				     "count. Stop tuned, tlp or thermald, and give the same command again", t->typed, cpu,
				     limit / 1e3);
		}
	}
}
