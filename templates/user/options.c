// SPDX-License-Identifier: GPL-2.0-only
/* The command line. */
#include <getopt.h>
#include <limits.h>

#include "run.h"

#define MAX_EPOCH_MS	1000

struct options options = { .epoch_ms = 20, .sysfs = "/sys" };

static const char usage[] =
	"Usage: acfs-run [OPTION]... -- COMMAND [ARGUMENT]...\n"
	"Runs COMMAND, and places its threads and its descendants' on big and small cores.\n\n"
	"  --policy NAME     one of the policies below (default: the first)\n"
	"  --set NAME=VALUE  set a parameter of the policy (repeatable)\n"
	"  --cores LISTS     each core type's CPUs, fastest first, such as 4-7/0-3\n"
	"  --sf [NAME=]SF    the speedup factor of the program NAME, or of all (repeatable)\n"
	"  --tag [NAME=]TAG  the tag, from 0 to 255, of the program NAME, or of all (repeatable)\n"
	"  --epoch-ms MS     how often the policy decides (default: 20)\n"
	"  --narrow-masks WHEN\n"
	"                    auto: narrow a busy thread's affinity only to move it (default);\n"
	"                    always: keep every held thread's narrowed\n"
	"  --record FILE     save an .amptrace\n"
	"  --sysfs DIR       read the CPUs and their PMUs from DIR in place of /sys\n"
	"  --describe        print the core types, PMUs and parameters, and run nothing\n\n"
	"It ends as the command does, or with status 2 when that could not be started.\n";

static const char *policy_names(void)
{
	static char names[4096];
	size_t len = 0;

	for (const struct acfs_policy *const *p = builtin_policies; *p && len < sizeof(names); p++)
		len += snprintf(names + len, sizeof(names) - len, "%s%s", len ? ", " : "", (*p)->name);
	return names;
}

static const struct acfs_policy *find_policy(const char *name)
{
	for (const struct acfs_policy *const *p = builtin_policies; *p; p++) {
		if (!strcmp((*p)->name, name))
			return *p;
	}
	fail("--policy %s: this program has only %s", printable(name), policy_names());
}

static long parse_whole(const char *option, const char *text, long min, long max)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (end == text || *end || value < min || value > max)
		fail("%s %s: give a whole number from %ld to %ld", option, printable(text), min, max);
	return value;
}

static u32 parse_sf(const char *text)
{
	s64 value;

	if (acfs_parse_fixed(text, &value) || value < ACFS_MIN_SF || value > ACFS_MAX_SF)
		fail("--sf %s: give a number from 1 to 100, with up to 3 decimals", printable(text));
	return value;
}

/* Adds a rule for the name in "[NAME=]VALUE", and points @text at the value. */
static struct rule *add_rule(struct array *rules, char **text)
{
	struct rule *rule = allocate(sizeof(*rule));
	char *equals = strrchr(*text, '=');

	if (equals) {
		*equals = '\0';
		/* The kernel keeps the start of the name of a program's file. */
		snprintf(rule->name, sizeof(rule->name), "%s", basename(*text));
		*text = equals + 1;
	}
	array_add(rules, rule);
	return rule;
}

/* The last rule for @name; else what the task inherited; else the last rule for all. */
u32 rule_value(struct array *rules, const char *name, u32 inherited)
{
	u32 value = inherited;

	for (size_t i = rules->len; i--;) {
		struct rule *rule = rules->items[i];

		if (!*rule->name) {
			value = value ?: rule->value;
		} else if (!strcmp(rule->name, name)) {
			rule->used = true;
			return rule->value;
		}
	}
	return value;
}

static void set_parameter(char *text)
{
	const struct acfs_parameter *parameter;
	char low[ACFS_NUMBER_SIZE], high[ACFS_NUMBER_SIZE];
	const char *name = strsep(&text, "=");

	parameter = acfs_parameter_find(options.policy, name);
	if (!parameter)
		fail("--set %s: %s has no such parameter", printable(name), options.policy->name);
	if (text && !acfs_parameter_parse(parameter, text, parameter->value))
		return;
	if (parameter->kind == ACFS_PARAMETER_CHOICE)
		fail("--set %s: give one of its words, such as %s=%s", name, name, parameter->words[0]);
	fail("--set %s: give a number from %s to %s", name,
	     acfs_parameter_format(parameter, parameter->min, low),
	     acfs_parameter_format(parameter, parameter->max, high));
}

static bool is_always(const char *text)
{
	if (strcmp(text, "auto") && strcmp(text, "always"))
		fail("--narrow-masks %s: give auto or always", printable(text));
	return !strcmp(text, "always");
}

const char *chosen_word(const char *name)
{
	const struct acfs_parameter *parameter = acfs_parameter_find(options.policy, name);

	return parameter && parameter->kind == ACFS_PARAMETER_CHOICE ? parameter->words[*parameter->value] : "";
}

/*
 * The library judges a busy thread by its run time beside its rivals. Here it is
 * not told of rivals outside the command, so it goes by being runnable instead.
 */
static void hold_runnable_threads(void)
{
	const struct acfs_parameter *hold = acfs_parameter_find(options.policy, "holdThreads");

	if (!strcmp(chosen_word("holdThreads"), "sustained"))
		acfs_parameter_parse(hold, "runnable", hold->value);
}

void options_parse(char **argv)
{
	static const struct option known[] = {
		{ "policy", required_argument, NULL, 'p' },
		{ "set", required_argument, NULL, 's' },
		{ "cores", required_argument, NULL, 'c' },
		{ "sf", required_argument, NULL, 'f' },
		{ "tag", required_argument, NULL, 't' },
		{ "epoch-ms", required_argument, NULL, 'e' },
		{ "record", required_argument, NULL, 'r' },
		{ "narrow-masks", required_argument, NULL, 'm' },
		{ "sysfs", required_argument, NULL, 'S' },
		{ "describe", no_argument, NULL, 'd' },
		{ "pieces-of-environment", required_argument, NULL, 'E' },
		{ "parent", required_argument, NULL, 'P' },
		{ "help", no_argument, NULL, 'h' },
		{ }
	};
	struct array settings = { };
	struct rule *rule;
	int argc = 0, option;

	while (argv[argc])
		argc++;
	options.policy = builtin_policies[0];
	while ((option = getopt_long(argc, argv, "+h", known, NULL)) != -1) {
		switch (option) {
		case 'p':
			options.policy = find_policy(optarg);
			break;
		case 's':
			array_add(&settings, strdup(optarg));
			break;
		case 'c':
			options.cores = strdup(optarg);
			break;
		case 'f':
			optarg = strdup(optarg);
			rule = add_rule(&options.sf_rules, &optarg);
			rule->value = parse_sf(optarg);
			break;
		case 't':
			optarg = strdup(optarg);
			rule = add_rule(&options.tag_rules, &optarg);
			rule->value = parse_whole("--tag", optarg, 0, ACFS_MAX_TAG);
			break;
		case 'e':
			options.epoch_ms = parse_whole("--epoch-ms", optarg, 1, MAX_EPOCH_MS);
			break;
		case 'r':
			options.record = optarg;
			break;
		case 'm':
			options.always_narrows = is_always(optarg);
			break;
		case 'S':
			options.sysfs = optarg;
			options.is_mock = strcmp(optarg, "/sys");
			break;
		case 'd':
			options.describes = true;
			break;
		case 'E':
			options.environment_pieces = parse_whole("--pieces-of-environment", optarg, 1, INT_MAX);
			break;
		case 'P':
			options.parent = parse_whole("--parent", optarg, 1, INT_MAX);
			break;
		case 'h':
			printf("%s\nPolicies: %s\n", usage, policy_names());
			exit(0);
		default:
			fail("add --help for the options");
		}
	}
	options.command = argv + optind;
	if (!*options.command && !options.describes)
		fail("name a command to run, as in: acfs-run -- make -j8");

	acfs_parameters_reset(options.policy);
	hold_runnable_threads();
	for (size_t i = 0; i < settings.len; i++)
		set_parameter(settings.items[i]);
}
