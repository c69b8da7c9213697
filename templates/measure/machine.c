// SPDX-License-Identifier: GPL-2.0-only
/* The core types, and how busy their CPUs are. */
#include <strings.h>

#include "measure.h"

struct machine machine;
const char *cores_source;

char *cpu_file(int cpu, const char *name)
{
	return sysfs("devices/system/cpu/cpu%d/%s", cpu, name);
}

int first_cpu(const cpu_set_t *cpus)
{
	for_each_cpu(cpu, cpus)
		return cpu;
	return -1;
}

cpu_set_t online_cpus(void)
{
	const char *list = read_file(sysfs("devices/system/cpu/online"));
	cpu_set_t online;

	if (!list || !parse_cpus(list, &online))
		sched_getaffinity(0, sizeof(online), &online);
	return online;
}

char *format_core_types(const struct machine *types)
{
	char *text = format_cpus(&types->cpus[0]);

	for (int rank = 1; rank < types->nr_core_types; rank++)
		text = text_of("%s/%s", text, format_cpus(&types->cpus[rank]));
	return text;
}

const char *core_type_name(int rank)
{
	return !rank ? "big" : rank == machine.nr_core_types - 1 ? "small" : "middle";
}

static void add_core_type(const char *option, const cpu_set_t *cpus, const cpu_set_t *allowed)
{
	if (machine.nr_core_types == MAX_CORE_TYPES)
		fail("%s: a machine has at most %d core types", option, MAX_CORE_TYPES);
	for_each_cpu(cpu, cpus) {
		if (CPU_ISSET(cpu, &machine.all))
			fail("%s: CPU %d is in two core types", option, cpu);
		if (!CPU_ISSET(cpu, allowed))
			fail("%s: CPU %d is missing, offline or not allowed to this process, which has %s", option, cpu,
			     format_cpus(allowed));
		CPU_SET(cpu, &machine.all);
	}
	machine.cpus[machine.nr_core_types++] = *cpus;
}

static void take_lists(char *lists, const cpu_set_t *allowed)
{
	const char *list;
	cpu_set_t cpus;

	while ((list = strsep(&lists, "/"))) {
		if (!parse_cpus(list, &cpus))
			fail("--cores: \"%s\" is not a list of CPUs below %d, such as 0,4-7", printable(list), CPU_SETSIZE);
		add_core_type("--cores", &cpus, allowed);
	}
	if (machine.nr_core_types < 2)
		fail("--cores: give at least two core types, fastest first, as in 4-7/0-3");
}

/* The CPUs that keep their clock are big, and each frequency makes a slower type. */
static void take_throttles(const cpu_set_t *allowed)
{
	cpu_set_t big = *allowed;

	for (int i = 0; i < options.nr_throttles; i++) {
		for_each_cpu(cpu, &options.throttles[i].cpus)
			CPU_CLR(cpu, &big);
	}
	if (!CPU_COUNT(&big))
		fail("--throttle: leaves no CPU at full speed. To throttle the big cores too, list the types with --cores");
	add_core_type("--throttle", &big, allowed);
	for (int i = 0; i < options.nr_throttles; i++)
		add_core_type("--throttle", &options.throttles[i].cpus, allowed);
}

void machine_find_cores(void)
{
	cpu_set_t allowed;

	if (sched_getaffinity(0, sizeof(allowed), &allowed))
		fail("this machine has more than %d CPUs, which is the limit", CPU_SETSIZE);
	if (options.cores) {
		cores_source = "explicit";
		take_lists(strdup(options.cores), &allowed);
	} else if (options.nr_throttles) {
		cores_source = "throttle";
		take_throttles(&allowed);
	} else {
		const char *found = ask_runner(NULL, "\nOn a symmetric machine, --throttle makes small cores as the paper did, "
					       "as in: sudo acfs measure --throttle 2-11=800MHz ...");

		cores_source = line_after(found, "cores_source ");
		take_lists(line_after(found, "cores "), &allowed);
	}
	/* All that we start inherits this. */
	if (sched_setaffinity(0, sizeof(machine.all), &machine.all))
		fail("cannot keep to CPUs %s: %s", format_cpus(&machine.all), strerror(errno));
}

cpu_set_t cpus_for(const struct program *program)
{
	char *words = program->core_types ? strdup(program->core_types) : NULL;
	const char *word;
	cpu_set_t cpus;

	if (!words)
		return machine.all;
	CPU_ZERO(&cpus);
	while ((word = strsep(&words, ","))) {
		if (strcasecmp(word, "big") && strcasecmp(word, "middle") && strcasecmp(word, "small"))
			fail("--on %s: give some of big, middle and small, with commas", printable(program->core_types));
		for (int rank = 0; rank < machine.nr_core_types; rank++) {
			if (!strcasecmp(word, core_type_name(rank)))
				CPU_OR(&cpus, &cpus, &machine.cpus[rank]);
		}
	}
	if (!CPU_COUNT(&cpus))
		fail("%s: may use only middle cores, and this machine has none", printable(program->command));
	return cpus;
}

double busy_seconds(void)
{
	FILE *stat = fopen("/proc/stat", "re");
	double users, niced, system, irq, softirq, stolen, ticks = 0;
	char line[512];
	unsigned int cpu;

	/* The first line is the sum over all CPUs. */
	for (int i = 0; stat && fgets(line, sizeof(line), stat); i++) {
		if (i && sscanf(line, "cpu%u %lf %lf %lf %*s %*s %lf %lf %lf", &cpu, &users, &niced, &system, &irq,
				&softirq, &stolen) == 7 && CPU_ISSET(cpu, &machine.all))
			ticks += users + niced + system + irq + softirq + stolen;
	}
	if (stat)
		fclose(stat);
	return ticks / sysconf(_SC_CLK_TCK);
}
