// SPDX-License-Identifier: GPL-2.0-only
/* What is printed at the end: each application's time on each core type, and its slowdown. */
#include "accounts.h"

/* Sampled on both the fastest and the slowest type, before the ratio is believed. */
#define MIN_SAMPLED_NS		(100 * MS)
#define ASSUMED_SF		2.5
/* Other work is mentioned once it has taken this part of a CPU. */
#define NOTABLE_CPUS		0.1

struct remarks remarks;

static double speedup_factor(const struct account *program, const char **basis)
{
	const struct acfs_parameter *average = acfs_parameter_find(options.policy, "averageSf");
	u32 slowest = machine.nr_core_types - 1;

	if (program->given_ns > program->sum_ns / 2) {
		*basis = "given";
		return program->given_sf_ns / program->given_ns / 1000;
	}
	if (program->sampled_ns[0] >= MIN_SAMPLED_NS && program->sampled_ns[slowest] >= MIN_SAMPLED_NS) {
		*basis = "sampled";
		return (double)program->instructions[0] / program->sampled_ns[0] *
		       program->sampled_ns[slowest] / program->instructions[slowest];
	}
	if (machine.capacities[slowest]) {
		*basis = "capacity";
		return (double)machine.capacities[0] / machine.capacities[slowest];
	}
	*basis = "assumed";
	return average && average->kind == ACFS_PARAMETER_DECIMAL ? *average->value / 1000.0 : ASSUMED_SF;
}

/* In big cores. Middle core types lie on a straight line, as in the policies. */
static double speed_on(u32 rank, double sf)
{
	return 1 / (1 + (sf - 1) * rank / (machine.nr_core_types - 1));
}

/* With the machine to itself: a CPU for each thread, fastest first. */
static double speed_alone(double threads, double sf)
{
	double speed = 0;

	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		double cpus = CPU_COUNT(&machine.cpus[rank]), taken = threads < cpus ? threads : cpus;

		speed += taken * speed_on(rank, sf);
		threads -= taken;
	}
	return speed;
}

/* The time in which it had work to do, over the time that this work would have taken it alone. */
static double slowdown(struct account *program, double sf)
{
	double wall_ns = 0, alone_ns = 0;

	for (int index = 0; index < NR_BANDS; index++) {
		const struct band *band = band_of(program, AS_APPLICATION, index);
		double work_ns = 0;

		if (!band->wall_ns)
			continue;
		for (u32 rank = 0; rank < machine.nr_core_types; rank++)
			work_ns += band->ran_ns[rank] * speed_on(rank, sf);
		wall_ns += band->wall_ns;
		alone_ns += work_ns / speed_alone((double)band->thread_ns / band->wall_ns, sf);
	}
	return wall_ns / alone_ns;
}

static const char *plural(u64 count)
{
	return count == 1 ? "" : "s";
}

static const char *type_name(u32 rank)
{
	static char name[32];

	if (!rank || rank == machine.nr_core_types - 1)
		return rank ? "small" : "big";
	snprintf(name, sizeof(name), machine.nr_core_types == 3 ? "middle" : "middle %u", rank);
	return name;
}

static void print_times(FILE *out, const char *label, const struct account *program)
{
	fprintf(out, "%-25s", printable(label));
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		fprintf(out, " %9.2f s", program->ran_ns[rank] / 1e9);
	if (proc_has_schedstat)
		fprintf(out, " %9.2f s", program->waited_ns / 1e9);
}

static void print_table(FILE *out)
{
	const char *basis;
	char label[64];

	fprintf(out, "%-25s", "program");
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		snprintf(label, sizeof(label), "on %s", type_name(rank));
		fprintf(out, " %11s", label);
	}
	fprintf(out, "%s  %-15s %s\n", proc_has_schedstat ? "      waited" : "", "speedup factor", "estimated slowdown");
	for (int i = 0; i < MAX_ROWS && totals.rows[i]; i++) {
		struct account *row = totals.rows[i];
		double sf = speedup_factor(row, &basis);

		snprintf(label, sizeof(label), "%s[%d]", row->name, row->pid);
		print_times(out, label, row);
		fprintf(out, "  %5.2f %-9s %.2f\n", sf, basis, slowdown(row, sf));
	}
	if (totals.nr_others) {
		snprintf(label, sizeof(label), "%llu other%s", totals.nr_others, plural(totals.nr_others));
		print_times(out, label, &totals.others);
		fputc('\n', out);
	}
	for (int i = 0; i < MAX_ROWS && totals.rows[i]; i++) {
		const struct account *row = totals.rows[i];

		if (row->nr_steps)
			fprintf(out, "The row of %s[%d] is a job: it includes %llu short-lived descendant%s.\n",
				printable(row->name), row->pid, row->nr_steps, plural(row->nr_steps));
	}
}

static void print_narrowed(FILE *out, enum narrowing narrowing, const char *why)
{
	u64 count = remarks.nr_narrowed[narrowing];

	if (count)
		fprintf(out, "%llu held thread%s kept a narrowed affinity (%s), and may have counted too few CPUs.\n",
			count, plural(count), why);
}

static void print_remarks(FILE *out, u64 elapsed_ns)
{
	print_narrowed(out, NARROWED_ALWAYS, remarks.reason_for_all);
	print_narrowed(out, NARROWED_SLEEPER, "asleep while held");
	print_narrowed(out, NARROWED_STRAY, "Linux kept taking them away");
	if (remarks.nr_left_alone)
		fprintf(out, "Linux alone placed %llu busy thread%s: pinned to part of a core type, real-time, under uclamp or another user's.\n",
			remarks.nr_left_alone, plural(remarks.nr_left_alone));
	if (remarks.others_ns > NOTABLE_CPUS * elapsed_ns)
		fprintf(out, "Other work was busy on %.1f of the CPUs, on average; the slowdowns include its effect.\n",
			(double)remarks.others_ns / elapsed_ns);
}

static void warn_of_unused(const char *option, const struct array *rules)
{
	for (size_t i = 0; i < rules->len; i++) {
		const struct rule *rule = rules->items[i];

		if (*rule->name && !rule->used)
			say("%s: no program named \"%s\" was seen", option, printable(rule->name));
	}
}

void summary_print(u64 elapsed_ns)
{
	char *text = NULL;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	if (!out)
		return;
	accounts_wind_up();

	fprintf(out, "acfs: %s made %llu move%s in %.2f s, on", options.policy->name, nr_moves,
		plural(nr_moves), elapsed_ns / 1e9);
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		fprintf(out, "%s %s %s", rank ? "," : "", type_name(rank), format_cpu_list(&machine.cpus[rank]));
	fprintf(out, " (%s)\n", machine.source);
	if (totals.rows[0] || totals.others.sum_ns >= MIN_ROW_NS)
		print_table(out);
	else
		fprintf(out, "No program ran for long enough to be listed.\n");
	print_remarks(out, elapsed_ns);
	fclose(out);
	fputs(text, stderr);
	free(text);

	warn_of_unused("--sf", &options.sf_rules);
	warn_of_unused("--tag", &options.tag_rules);
}
