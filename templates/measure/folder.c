// SPDX-License-Identifier: GPL-2.0-only
/* The folder of a measurement. Each finished trial is a line of its journal, so an interrupted one can go on. */
#include <dirent.h>
#include <sys/stat.h>

#include "measure.h"

#define EXPERIMENT	"experiment.json"
#define JOURNAL		"trials.txt"
#define NOTES		"notes.txt"
#define HEADING \
	"# kind repeat subject rank seconds joules other_cpu_seconds count, and for each program in the order of " \
	"starting: program runs seconds cpu_seconds big_share unfinished_seconds\n"

static const char *const kind_names[] = { "warm-up", "alone", "mix" };

const char *folder;
struct outcome *outcomes;
int nr_outcomes;
static int journal = -1;

static char *path_of(const char *name)
{
	return text_of("%s/%s", folder, name);
}

static void keep(const struct outcome *outcome)
{
	outcomes = reallocarray(outcomes, nr_outcomes + 1, sizeof(*outcomes));
	if (!outcomes)
		fail("out of memory");
	outcomes[nr_outcomes++] = *outcome;
}

static void append(int fd, const char *name, const char *text)
{
	/* A short write sets no error. */
	errno = fd < 0 ? errno : ENOSPC;
	if (fd < 0 || write(fd, text, strlen(text)) != (ssize_t)strlen(text) || fdatasync(fd))
		fail("%s: cannot be written: %s", printable(path_of(name)), strerror(errno));
}

static int open_file(const char *name, int flags)
{
	return open(path_of(name), flags | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0666);
}

static void write_to(const char *name, int flags, const char *text)
{
	int fd = open_file(name, O_WRONLY | flags);

	append(fd, name, text);
	close(fd);
}

void folder_note(const char *text)
{
	/* `acfs measure` prints the notes with its report. */
	if (!options.parent)
		say("warning: %s", text);
	write_to(NOTES, 0, text_of("%s\n", text));
}

void folder_add(const struct outcome *outcome)
{
	const struct trial_id *id = &outcome->id;
	char *line = text_of("%s %d %d %d %.6f %.6f %.3f %d", kind_names[id->kind], id->repeat, id->subject, id->rank,
			     outcome->seconds, outcome->joules, outcome->other_cpu_seconds, outcome->nr_timings);

	for (const struct timing *t = outcome->timings; t < outcome->timings + outcome->nr_timings; t++) {
		char *start = line;

		line = text_of("%s  %d %d %.9f %.6f %.4f %.6f", start, t->program, t->runs, t->seconds, t->cpu_seconds,
			       t->big_share, t->unfinished_seconds);
		free(start);
	}
	append(journal, JOURNAL, text_of("%s\n", line));
	keep(outcome);
}

static bool parse_outcome(const char *line, struct outcome *outcome)
{
	struct trial_id *id = &outcome->id;
	char kind[16];
	int len;

	if (sscanf(line, "%15s %d %d %d %lf %lf %lf %d%n", kind, &id->repeat, &id->subject, &id->rank, &outcome->seconds,
		   &outcome->joules, &outcome->other_cpu_seconds, &outcome->nr_timings, &len) != 8 ||
	    outcome->nr_timings < 1 || outcome->nr_timings > MAX_PROGRAMS)
		return false;
	for (id->kind = WARM_UP; strcmp(kind, kind_names[id->kind]); id->kind++) {
		if (id->kind == MIX)
			return false;
	}
	outcome->timings = calloc(outcome->nr_timings, sizeof(struct timing));
	for (struct timing *t = outcome->timings; t < outcome->timings + outcome->nr_timings; t++) {
		line += len;
		if (sscanf(line, "%d %d %lf %lf %lf %lf%n", &t->program, &t->runs, &t->seconds, &t->cpu_seconds,
			   &t->big_share, &t->unfinished_seconds, &len) != 6)
			return false;
	}
	return true;
}

/* Returns the length of its whole lines. A last line that was cut short is of a trial that must be run again. */
static off_t read_journal(void)
{
	FILE *file = fopen(path_of(JOURNAL), "re");
	char *line = NULL;
	size_t size = 0;
	off_t whole = 0;
	ssize_t len;

	nr_outcomes = 0;
	for (int number = 1; file && (len = getline(&line, &size, file)) > 0 && line[len - 1] == '\n'; number++) {
		struct outcome outcome;

		whole += len;
		if (*line == '#' || !strncmp(line, "repeats ", 8))
			continue;
		if (!parse_outcome(line, &outcome))
			fail("%s:%d: is damaged. Delete that line to run its trial again", printable(path_of(JOURNAL)), number);
		keep(&outcome);
	}
	if (file)
		fclose(file);
	return whole;
}

static int count_outcomes(enum trial_kind kind)
{
	int count = 0;

	for (int i = 0; i < nr_outcomes; i++)
		count += outcomes[i].id.kind == kind;
	return count;
}

static bool is_ours_or_empty(void)
{
	const char *experiment = read_file(path_of(EXPERIMENT));
	struct dirent **names;

	if (experiment)
		return line_after(experiment, "{\"acfsMeasurement\": ");
	return scandir(folder, &names, NULL, NULL) == 2;
}

static void make_folders(const char *path)
{
	for (const char *end = path; *end;) {
		char *part;

		end = strchrnul(end + 1, '/');
		part = strndup(path, end - path);
		if (!mkdir(part, 0777))
			give_to_user(part);
		else if (errno != EEXIST)
			fail("%s: cannot be made: %s", printable(part), strerror(errno));
	}
}

static char *first_difference(const char *before, const char *now)
{
	size_t at = 0;

	while (before[at] && before[at] == now[at])
		at++;
	while (at && before[at - 1] != '\n')
		at--;
	return text_of("\n  then: %s\n  now:  %s", printable(line_after(before + at, "")),
		       printable(line_after(now + at, "")));
}

/* Takes @folder, or says why not. */
static const char *try_folder(const char *experiment)
{
	const char *before;
	bool is_same;
	off_t whole;

	make_folders(folder);
	if (!is_ours_or_empty())
		return "exists, and holds no measurement; choose another --out";
	/* It marks the folder as ours, so it comes first. */
	if (access(path_of(EXPERIMENT), F_OK))
		write_to(EXPERIMENT, 0, text_of("%s\n", experiment));
	journal = open_file(JOURNAL, O_RDWR);
	if (journal < 0)
		fail("%s: cannot be written: %s", printable(path_of(JOURNAL)), strerror(errno));
	if (!take_lock(journal))
		return "another measurement is being written there";
	before = read_file(path_of(EXPERIMENT)) ?: "";
	is_same = !strcmp(before, experiment);
	whole = read_journal();
	if (!is_same && count_outcomes(ALONE))
		return text_of("holds another measurement; choose another --out. The first difference:%s",
			       first_difference(before, experiment));
	if (!options.out && count_outcomes(MIX) >= options.repeats * options.nr_policies)
		return "is finished";
	if (!is_same) {
		whole = nr_outcomes = 0;
		unlink(path_of(NOTES));
		write_to(EXPERIMENT, O_TRUNC, text_of("%s\n", experiment));
	}
	if (ftruncate(journal, whole))
		return strerror(errno);
	append(journal, JOURNAL, text_of("%srepeats %d\n", whole ? "" : HEADING, options.repeats));
	make_folders(path_of("runs"));
	return NULL;
}

void folder_open(const char *experiment)
{
	const char *problem;

	if (options.out && (!*options.out || !strcmp(options.out, "-")))
		fail("--out: name a folder to write");
	for (int number = 1;; number++) {
		folder = options.out ?: text_of("measurement-%d", number);
		problem = try_folder(experiment);
		if (!problem)
			return;
		if (options.out)
			fail("%s: %s", printable(folder), problem);
		if (journal >= 0)
			close(journal);
		journal = -1;
	}
}

void folder_close(void)
{
	static const char *const names[] = { EXPERIMENT, JOURNAL, NOTES };
	DIR *runs = opendir(path_of("runs"));
	struct dirent *entry;

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		give_to_user(path_of(names[i]));
	while (runs && (entry = readdir(runs))) {
		const char *path = path_of(text_of("runs/%s", entry->d_name));

		if (!strcmp(strrchr(entry->d_name, '.') ?: "", ".part"))
			unlink(path);
		else if (*entry->d_name != '.')
			give_to_user(path);
	}
	if (runs)
		closedir(runs);
}
