// SPDX-License-Identifier: GPL-2.0-only
/* Finds out about the policies, and starts and stops them in the kernel. */
#include "measure.h"

static pid_t recorder;
static const char *trace_draft, *trace_path;

char *control_file(const char *name)
{
	const char *moved = getenv("ACFS_CONTROL");

	return text_of("%s/%s", moved && *moved ? moved : "/proc/acfs", name);
}

int runner_words(const struct policy *policy, const char **words)
{
	int count = 0;

	words[count++] = policy ? policy->runner : options.runner;
	if (!policy)
		return count;
	words[count++] = text_of("--policy=%s", policy->name);
	words[count++] = text_of("--cores=%s", format_core_types(&machine));
	for (int i = 0; i < policy->nr_settings; i++)
		words[count++] = text_of("--set=%s", policy->settings[i]);
	if (options.epoch_ms)
		words[count++] = text_of("--epoch-ms=%d", options.epoch_ms);
	return count;
}

char *ask_runner(const struct policy *policy, const char *advice)
{
	const char *words[MAX_SETTINGS + 8] = { };
	int ends[2], status;
	pid_t child;
	char *answer;
	FILE *from;

	words[runner_words(policy, words)] = "--describe";
	if (access(words[0], X_OK))
		fail("%s: cannot be run (%s). Keep acfs-run beside acfs-measure", printable(words[0]), strerror(errno));
	if (pipe2(ends, O_CLOEXEC))
		fail("cannot make a pipe: %s", strerror(errno));
	child = start_process();
	if (!child) {
		dup2(ends[1], STDOUT_FILENO);
		dup2(ends[1], STDERR_FILENO);
		execv(words[0], (char **)words);
		fail("%s: cannot be run: %s", printable(words[0]), strerror(errno));
	}
	close(ends[1]);
	from = fdopen(ends[0], "r");
	answer = read_stream(from);
	fclose(from);
	if (waitpid(child, &status, 0) < 0 || status)
		fail("%s%s", answer, advice);
	return answer;
}

static bool has_static_source(const char *parameters)
{
	return !strcmp(line_after(parameters, "sfSource=") ?: "", "static");
}

static char *start_line(const struct policy *policy)
{
	char *line = strdup(policy->name);

	for (int i = 0; i < policy->nr_settings; i++)
		line = text_of("%s %s", line, policy->settings[i]);
	return line;
}

static void check_in_kernel(struct policy *policy)
{
	const char *known = read_file(control_file("policies"));

	if (!known)
		fail("--target kernel: there is no %s. Load the module or boot a patched kernel, or leave out --target",
		     control_file("policies"));
	policy->source_hash = line_after(known, text_of("%s ", policy->name));
	if (!policy->source_hash)
		fail("--policy %s: the kernel has no such policy; %s lists those that it has", printable(policy->name),
		     control_file("policies"));
}

static void check_in_runner(struct policy *policy)
{
	const char *answer = ask_runner(policy, "");

	policy->source_hash = line_after(answer, "source_hash ");
	policy->is_told = has_static_source(answer);
	for (int i = 0; i < options.nr_programs; i++) {
		if (options.programs[i].weight != 1)
			fail("%s: has a weight, which only the kernel can be told. Add --target kernel, or leave it out",
			     printable(options.programs[i].command));
	}
}

static bool kernel_has_policy(void)
{
	return strcmp(read_file(control_file("policy")) ?: "none", "none");
}

void policies_check(void)
{
	for (struct policy *policy = options.policies; policy < options.policies + options.nr_policies; policy++) {
		if (!is_none(policy))
			(options.in_kernel ? check_in_kernel : check_in_runner)(policy);
	}
	if ((options.in_kernel || kernel_has_policy()) && access(control_file("policy"), W_OK))
		fail("%s: only root may write it; run this with sudo%s", control_file("policy"),
		     options.in_kernel ? "" : ". The kernel's own policy must be off while plain Linux is measured");
}

/*
 * The kernel wants every online CPU in a core type, and manages only threads
 * that may use whole types. So the CPUs that we keep off become a type of their
 * own. It goes in the middle, since speedup factors are between the two ends.
 */
static char *core_types_for_kernel(void)
{
	struct machine types = machine;
	cpu_set_t others = online_cpus();

	CPU_XOR(&others, &others, &machine.all);
	if (CPU_COUNT(&others) && types.nr_core_types < MAX_CORE_TYPES) {
		types.cpus[types.nr_core_types] = types.cpus[types.nr_core_types - 1];
		types.cpus[types.nr_core_types++ - 1] = others;
		folder_note(text_of("CPUs %s were not used. The kernel's policies saw them as a middle core type.",
				    format_cpus(&others)));
	}
	return format_core_types(&types);
}

static char *running_policy(void)
{
	char *line = read_file(control_file("policy"));

	if (kernel_has_policy())
		line = text_of("%s %s", line, read_file(control_file("parameters")) ?: "");
	for (char *end = line; end && (end = strchr(end, '\n'));)
		*end = ' ';
	return line;
}

static void replace(const char *name, const char *text, const char *before)
{
	put_back_later(control_file(name), before ?: read_file(control_file(name)) ?: "");
	change_setting(control_file(name), text);
}

/* Call it before the throttling, so that the policy which is put back finds the clocks as they were. */
void kernel_take_over(void)
{
	const char *source = line_after(read_file(control_file("status")), "core_types_source ");

	if (!options.in_kernel && !kernel_has_policy())
		return;
	replace("policy", "none", running_policy());
	if (!options.in_kernel)
		return;
	replace("core_types", core_types_for_kernel(), source && !strcmp(source, "explicit") ? NULL : "auto");
	if (options.epoch_ms)
		replace("epoch_ms", text_of("%d", options.epoch_ms), NULL);
	/* Ours must be off before the core types go back, or it would restart on them. */
	put_back_later(control_file("policy"), "none");
	if (strcmp(read_file(control_file("cgroup")) ?: "/", "/"))
		folder_note("The kernel manages only one cgroup. Unless the commands ran in it, no policy saw them.");
}

static void copy_trace(int from, int to)
{
	static char buffer[1 << 20];
	ssize_t len;

	while ((len = read(from, buffer, sizeof(buffer))) > 0) {
		if (write(to, buffer, len) != len)
			_exit(EXIT_FAILURE);
	}
	_exit(len < 0);
}

bool kernel_start_policy(const struct policy *policy, const char *trace)
{
	int to, from = open(control_file("trace"), O_RDONLY | O_CLOEXEC);

	if (from < 0)
		fail("%s: cannot be read: %s", control_file("trace"),
		     errno == EBUSY ? "another recorder has it open" : strerror(errno));
	trace_path = trace;
	trace_draft = text_of("%s.part", trace);
	to = open(trace_draft, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
	if (to < 0)
		fail("%s: cannot be written: %s", printable(trace_draft), strerror(errno));
	recorder = start_process();
	if (!recorder)
		copy_trace(from, to);
	close(from);
	close(to);
	change_setting(control_file("policy"), start_line(policy));
	return has_static_source(read_file(control_file("parameters")));
}

void kernel_stop_policy(void)
{
	int status;

	/* After a fault, the trace has ended already. */
	write_file(control_file("trace"), "stop");
	change_setting(control_file("policy"), "none");
	if (waitpid(recorder, &status, 0) < 0 || status || rename(trace_draft, trace_path))
		fail("%s: could not be recorded whole. Is the disk full?", printable(trace_path));
}
