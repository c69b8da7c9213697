// SPDX-License-Identifier: GPL-2.0-only
/* The command line. */
#include <getopt.h>
#include <libgen.h>
#include <math.h>
#include <strings.h>

#include "measure.h"

#define DEFAULT_POLICY	"acfs-learn"
#define MAX_SECONDS	1e6

/* With an even number of repeats, each of two programs starts first as often as the other. */
struct options options = { .repeats = 6, .runs = 3, .policies = { { .name = "none" } }, .nr_policies = 1 };

static const char usage[] =
	"Usage: acfs-measure --command CMD --command CMD... [OPTION]...\n"
	"Times each command alone on each core type, then all together under plain Linux and under each policy.\n"
	"`acfs measure --from DIR` reports on the folder that it writes, here or on another machine.\n\n"
	"  --command CMD         a line for sh -c (repeatable). These apply to the command before them:\n"
	"    --name NAME           what to call it\n"
	"    --on TYPES            the core types that it may use in the mix, of big, middle and small\n"
	"    --arrival SECONDS     how much later than the others it starts\n"
	"    --once                it is not started again\n"
	"    --weight WEIGHT       its weight for the policy, with --target kernel\n"
	"    --tag TAG             its tag for the policy\n"
	"  --policy NAME         a policy of acfs-run's, or of the kernel's (repeatable; default: " DEFAULT_POLICY ")\n"
	"    --set NAME=VALUE      a parameter of the policy before it (repeatable)\n"
	"  --cores LISTS         each core type's CPUs, fastest first, such as 4-7/0-3 (default: found)\n"
	"  --throttle CPUS=FREQ  make small cores through cpufreq, such as 2-11=800MHz (repeatable; needs root)\n"
	"  --target TARGET       user, for the acfs-run beside this program; or kernel, for the module or patch\n"
	"  --repeats N           how often everything is measured (default: 6)\n"
	"  --runs N              how often each command finishes in a mix, at least (default: 3)\n"
	"  --epoch-ms MS         how often a policy decides\n"
	"  --timeout SECONDS     a run that takes longer has hung (default: by its time alone)\n"
	"  -o, --out DIR         the folder to write, or to resume (default: measurement-1, -2 and so on)\n";

static const char *flag;

static double number(double min, double max, bool whole)
{
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || !(value >= min && value <= max) || (whole && value != floor(value)))
		fail("--%s %s: give a %snumber from %g to %.0f", flag, printable(optarg), whole ? "whole " : "", min, max);
	return value;
}

static void assert_room(int count, int most)
{
	if (count == most)
		fail("--%s: is given too often; there is room for %d", flag, most);
}

static struct program *last_program(void)
{
	if (!options.nr_programs)
		fail("--%s: put it after the --command that it is for", flag);
	return &options.programs[options.nr_programs - 1];
}

static struct policy *last_policy(void)
{
	struct policy *policy = &options.policies[options.nr_policies - 1];

	if (is_none(policy))
		fail("--%s: put it after the --policy that it is for", flag);
	return policy;
}

bool is_none(const struct policy *policy)
{
	return !strcasecmp(policy->name, "none");
}

static long long parse_khz(const char *text)
{
	static const char *const units[] = { "kHz", "MHz", "GHz" };
	char *unit;
	double khz = strtod(text, &unit);

	unit += strspn(unit, " ");
	for (int i = 0; i < 3; i++, khz *= 1000) {
		if (*unit && !strncasecmp(unit, units[i], unit[1] ? 4 : 1))
			return khz >= 1 && khz < 1e9 ? llround(khz) : 0;
	}
	return 0;
}

static void add_throttle(void)
{
	const char *equals = strchr(optarg, '=');
	struct throttle throttle = { .typed = printable(optarg), .khz = equals ? parse_khz(equals + 1) : 0 };
	int at = 0;

	if (!throttle.khz || !parse_cpus(strndup(optarg, equals - optarg), &throttle.cpus))
		fail("--throttle %s: give CPUs and a frequency with its unit, such as 2-11=800MHz or 4-7=1.2GHz",
		     throttle.typed);
	for (int i = 0; i < options.nr_throttles; i++) {
		cpu_set_t both;

		CPU_AND(&both, &throttle.cpus, &options.throttles[i].cpus);
		if (CPU_COUNT(&both))
			fail("--throttle: CPU %s is given two frequencies", format_cpus(&both));
		at += options.throttles[i].khz > throttle.khz;
	}
	if (options.throttles[at].khz == throttle.khz) {
		CPU_OR(&options.throttles[at].cpus, &options.throttles[at].cpus, &throttle.cpus);
		return;
	}
	assert_room(options.nr_throttles, MAX_CORE_TYPES - 2);
	for (int i = options.nr_throttles++; i > at; i--)
		options.throttles[i] = options.throttles[i - 1];
	options.throttles[at] = throttle;
}

static void take_option(int option)
{
	struct policy *policy;

	switch (option) {
	case 'c':
		assert_room(options.nr_programs, MAX_PROGRAMS);
		if (!optarg[strspn(optarg, " \t\n")])
			fail("--command: is empty; give a line for the shell");
		options.programs[options.nr_programs++] = (struct program){ .command = optarg, .name = "", .weight = 1 };
		break;
	case 'n':
		last_program()->name = optarg;
		break;
	case 'O':
		last_program()->core_types = optarg;
		break;
	case 'a':
		last_program()->arrival_seconds = number(0, MAX_SECONDS, false);
		break;
	case '1':
		last_program()->once = true;
		break;
	case 'w':
		last_program()->weight = number(0.0146, 1024, false);
		break;
	case 'g':
		last_program()->tag = number(0, 255, true);
		break;
	case 'p':
		assert_room(options.nr_policies, MAX_POLICIES);
		options.policies[options.nr_policies++].name = optarg;
		break;
	case 's':
		policy = last_policy();
		assert_room(policy->nr_settings, MAX_SETTINGS);
		policy->settings[policy->nr_settings++] = optarg;
		break;
	case 'l':
		last_policy()->label = optarg;
		break;
	case 'R':
		last_policy()->runner = optarg;
		break;
	case 'D':
		options.runner = optarg;
		break;
	case 'C':
		options.cores = optarg;
		break;
	case 'T':
		add_throttle();
		break;
	case 't':
		options.in_kernel = !strcasecmp(optarg, "kernel");
		if (!options.in_kernel && strcasecmp(optarg, "user"))
			fail("--target %s: give user or kernel", printable(optarg));
		break;
	case 'N':
		options.repeats = number(1, MAX_REPEATS, true);
		break;
	case 'r':
		options.runs = number(1, 1000, true);
		break;
	case 'e':
		options.epoch_ms = number(1, 1000, true);
		break;
	case 'x':
		options.timeout_seconds = number(0.001, MAX_SECONDS, false);
		break;
	case 'o':
		options.out = optarg;
		break;
	case 'P':
		options.parent = number(1, INT_MAX, true);
		break;
	case 'd':
		options.trial_fd = number(1, INT_MAX, true);
		break;
	case 'h':
		fputs(usage, stdout);
		exit(0);
	default:
		fail("add --help for the options");
	}
}

char *own_path(void)
{
	char *path = realpath("/proc/self/exe", NULL);

	if (!path)
		fail("/proc/self/exe: cannot be read: %s", strerror(errno));
	return path;
}

/* none is always measured. Named alone, or named twice, it is set against itself. */
static void complete_policies(void)
{
	struct policy *policies = options.policies;

	if (options.nr_policies == 1)
		policies[options.nr_policies++].name = DEFAULT_POLICY;
	for (int i = 1; options.nr_policies > 2 && i < options.nr_policies; i++) {
		if (!is_none(&policies[i]))
			continue;
		options.nr_policies--;
		memmove(&policies[i], &policies[i + 1], (options.nr_policies - i) * sizeof(*policies));
		break;
	}
	options.runner = options.runner ?: text_of("%s/acfs-run", dirname(own_path()));
	for (struct policy *policy = policies; policy < policies + options.nr_policies; policy++) {
		if (is_none(policy))
			policy->name = "none";
		policy->label = policy->label ?: policy->name;
		policy->runner = policy->runner ?: options.runner;
	}
}

void options_parse(int argc, char **argv)
{
	static const struct option known[] = {
		{ "command", required_argument, NULL, 'c' },
		{ "name", required_argument, NULL, 'n' },
		{ "on", required_argument, NULL, 'O' },
		{ "arrival", required_argument, NULL, 'a' },
		{ "once", no_argument, NULL, '1' },
		{ "weight", required_argument, NULL, 'w' },
		{ "tag", required_argument, NULL, 'g' },
		{ "policy", required_argument, NULL, 'p' },
		{ "set", required_argument, NULL, 's' },
		{ "cores", required_argument, NULL, 'C' },
		{ "throttle", required_argument, NULL, 'T' },
		{ "target", required_argument, NULL, 't' },
		{ "repeats", required_argument, NULL, 'N' },
		{ "runs", required_argument, NULL, 'r' },
		{ "epoch-ms", required_argument, NULL, 'e' },
		{ "timeout", required_argument, NULL, 'x' },
		{ "out", required_argument, NULL, 'o' },
		{ "output", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		/* These are for `acfs measure`, which builds a runner for each policy, and for ourselves. */
		{ "label", required_argument, NULL, 'l' },
		{ "runner", required_argument, NULL, 'R' },
		{ "default-runner", required_argument, NULL, 'D' },
		{ "parent", required_argument, NULL, 'P' },
		{ "drive", required_argument, NULL, 'd' },
		{ }
	};
	int option, index = 0;

	options.argv = argv;
	while ((option = getopt_long(argc, argv, "+ho:", known, &index)) != -1) {
		flag = known[index].name;
		take_option(option);
	}
	if (optind < argc)
		fail("%s: put each command after --command, in quotes. A workload file needs `acfs measure`",
		     printable(argv[optind]));
	if (!options.nr_programs)
		fail("name the programs, as in: acfs-measure --command 'xz -c a.tar' --command ./solver");
	complete_policies();
}
