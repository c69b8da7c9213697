// SPDX-License-Identifier: GPL-2.0-only
/* Describes the machine and what is asked of it, as measure/folder.ts reads it. */
#include <sys/utsname.h>

#include "measure.h"
#include "measure_version.h"

#define FORMAT	1

static char *quoted(const char *text)
{
	char *json = NULL;
	size_t len;
	FILE *out;

	if (!text)
		return "null";
	out = open_memstream(&json, &len);
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			fprintf(out, "\\%c", *text);
		else
			fprintf(out, (unsigned char)*text < ' ' ? "\\u%04x" : "%c", *text);
	}
	fputc('"', out);
	fclose(out);
	return json;
}

static const char *number_or_null(long long number)
{
	return number > 0 ? text_of("%lld", number) : "null";
}

static bool exists(const char *path)
{
	return !access(path, F_OK);
}

static bool has(const char *text, const char *part)
{
	return text && strstr(text, part);
}

/* Why its times are not those of hardware, or NULL. It asks the real /sys. */
static const char *find_emulation(const char *cpuinfo)
{
	const char *vendor = read_file("/sys/class/dmi/id/sys_vendor");
	const char *product = read_file("/sys/class/dmi/id/product_name");
	const char *mock = getenv("ACFS_SYSFS");

	if (exists("/sys/module/slow_cores"))
		return "a guest whose small cores are emulated";
	if (mock && *mock)
		return "a machine whose clocks and energy come from a mock sysfs";
	if (has(line_after(cpuinfo, "flags"), " hypervisor") || exists("/sys/hypervisor/type") || has(vendor, "QEMU") ||
	    has(product, "Virtual") || has(product, "KVM") || has(product, "Google Compute Engine") ||
	    (has(vendor, "Amazon EC2") && !has(product, "metal")) ||
	    has(read_file("/sys/firmware/devicetree/base/compatible"), "dummy-virt"))
		return "a virtual machine";
	return NULL;
}

static int count_physical_cores(const cpu_set_t *cpus)
{
	cpu_set_t cores, siblings;

	CPU_ZERO(&cores);
	for_each_cpu(cpu, cpus) {
		const char *list = read_file(cpu_file(cpu, "topology/thread_siblings_list"));
		int core = list && parse_cpus(list, &siblings) ? first_cpu(&siblings) : cpu;

		CPU_SET(core, &cores);
	}
	return CPU_COUNT(&cores);
}

static void describe_core_type(FILE *out, const cpu_set_t *cpus)
{
	int cpu = first_cpu(cpus);
	long long throttled_khz = 0;

	for (int i = 0; i < options.nr_throttles; i++) {
		if (CPU_ISSET(cpu, &options.throttles[i].cpus))
			throttled_khz = options.throttles[i].khz;
	}
	fprintf(out, "{\"cpus\": \"%s\", \"physicalCores\": %d, \"capacity\": %s, \"governor\": %s, ", format_cpus(cpus),
		count_physical_cores(cpus), number_or_null(read_number(cpu_file(cpu, "cpu_capacity"))),
		quoted(read_file(cpu_file(cpu, "cpufreq/scaling_governor"))));
	fprintf(out, "\"maxKhz\": %s, \"throttledKhz\": %s}",
		number_or_null(read_number(cpu_file(cpu, "cpufreq/cpuinfo_max_freq"))), number_or_null(throttled_khz));
}

static void describe_program(FILE *out, const struct program *program)
{
	cpu_set_t cpus = cpus_for(program);
	int affinity = 0;

	for (int rank = 0; rank < machine.nr_core_types; rank++)
		affinity |= !!CPU_ISSET(first_cpu(&machine.cpus[rank]), &cpus) << rank;
	fprintf(out, "{\"command\": %s, \"name\": %s, \"affinity\": %d, ", quoted(program->command), quoted(program->name),
		affinity);
	fprintf(out, "\"weight\": %g, \"tag\": %d, \"arrivalSeconds\": %.9g, \"once\": %s}", program->weight, program->tag,
		program->arrival_seconds, program->once ? "true" : "false");
}

static void describe_policy(FILE *out, const struct policy *policy)
{
	fprintf(out, "{\"name\": %s, \"label\": %s, \"sourceHash\": %s, \"settings\": [", quoted(policy->name),
		quoted(policy->label), quoted(policy->source_hash));
	for (int i = 0; i < policy->nr_settings; i++)
		fprintf(out, "%s%s", i ? ", " : "", quoted(policy->settings[i]));
	fputs("]}", out);
}

static void describe_machine(FILE *out)
{
	const char *cpuinfo = read_file("/proc/cpuinfo");
	const char *processor = line_after(cpuinfo, "model name\t: ");
	const char *board = read_file("/sys/firmware/devicetree/base/model") ?: read_file("/sys/class/dmi/id/product_name");
	struct utsname system = { };

	uname(&system);
	fprintf(out, "\"board\": %s,\n\"processor\": %s,\n", quoted(board), quoted(processor));
	fprintf(out, "\"architecture\": %s,\n\"kernel\": %s,\n", quoted(system.machine), quoted(system.release));
	fprintf(out, "\"emulation\": %s,\n", quoted(find_emulation(cpuinfo)));
	fprintf(out, "\"hasCounters\": %s,\n", counters_exist() ? "true" : "false");
	fprintf(out, "\"energyZones\": %s,\n\"coresSource\": %s,\n", quoted(energy_open()), quoted(cores_source));
}

#define describe_list(out, key, describe, items, count) do { \
	fputs("\"" key "\": [", out); \
	for (int i = 0; i < (count); i++) { \
		fputs(i ? ",\n  " : "\n  ", out); \
		describe(out, &(items)[i]); \
	} \
	fputs("\n],\n", out); \
} while (0)

char *describe_experiment(void)
{
	char *text = NULL;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	fprintf(out, "{\"acfsMeasurement\": %d,\n\"version\": \"%s\",\n", FORMAT, ACFS_VERSION);
	describe_machine(out);
	describe_list(out, "coreTypes", describe_core_type, machine.cpus, machine.nr_core_types);
	describe_list(out, "programs", describe_program, options.programs, options.nr_programs);
	describe_list(out, "policies", describe_policy, options.policies, options.nr_policies);
	fprintf(out, "\"target\": \"%s\",\n\"runs\": %d,\n\"epochMs\": %s\n}", options.in_kernel ? "kernel" : "user",
		options.runs, number_or_null(options.epoch_ms));
	fclose(out);
	return text;
}
