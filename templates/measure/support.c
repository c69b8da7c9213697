// SPDX-License-Identifier: GPL-2.0-only
/* Messages, text, small files and lists of CPUs. */
#include <ctype.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include "measure.h"

#define MAX_FILE_BYTES	(64 << 20)
/* The guard of a run that was just killed may still be cleaning up. */
#define LOCK_TRIES	30

static const char *clear_line(void)
{
	const char *terminal = getenv("TERM");

	return isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb")) ? "\r\033[K" : "";
}

static char *text_of_list(const char *format, va_list args)
{
	char *text;

	if (vasprintf(&text, format, args) < 0)
		abort();
	return text;
}

#define FORMATTED(format) ({ \
	va_list args; \
	char *formatted; \
	va_start(args, format); \
	formatted = text_of_list(format, args); \
	va_end(args); \
	formatted; \
})

char *text_of(const char *format, ...)
{
	return FORMATTED(format);
}

void say(const char *format, ...)
{
	fprintf(stderr, "%s%s\n", clear_line(), FORMATTED(format));
}

void fail(const char *format, ...)
{
	say("%s", FORMATTED(format));
	_exit(EXIT_BAD_INPUT);
}

void show_status(const char *format, ...)
{
	struct winsize size = { };
	char *text = FORMATTED(format);

	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
	if (*clear_line())
		fprintf(stderr, "%s%.*s", clear_line(), (size.ws_col ?: 80) - 1, text);
	free(text);
}

char *sysfs(const char *format, ...)
{
	const char *root = getenv("ACFS_SYSFS");

	return text_of("%s/%s", root && *root ? root : "/sys", FORMATTED(format));
}

char *printable(const char *text)
{
	unsigned char *copy = (unsigned char *)strdup(text);

	for (unsigned char *c = copy; *c; c++) {
		/* A C1 control, in UTF-8. */
		if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			c[0] = c[1] = '?';
		else if (iscntrl(*c))
			*c = *c == '\t' ? ' ' : '?';
	}
	return (char *)copy;
}

char *read_stream(FILE *stream)
{
	char *text = NULL, chunk[4096];
	size_t len, total;
	FILE *copy = open_memstream(&text, &total);

	while (ftell(copy) < MAX_FILE_BYTES && (len = fread(chunk, 1, sizeof(chunk), stream)))
		fwrite(chunk, 1, len, copy);
	fclose(copy);
	if (total && text[total - 1] == '\n')
		text[total - 1] = '\0';
	return text;
}

char *read_file(const char *path)
{
	FILE *file = fopen(path, "re");
	char *text;

	if (!file)
		return NULL;
	text = read_stream(file);
	fclose(file);
	return text;
}

long long read_number(const char *path)
{
	char *text = read_file(path);
	long long number = text && isdigit((unsigned char)*text) ? atoll(text) : -1;

	free(text);
	return number;
}

int write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
	char *line = text_of("%s\n", text);
	int err = fd < 0 || write(fd, line, strlen(line)) < 0 ? errno : 0;

	if (fd >= 0)
		close(fd);
	free(line);
	return err;
}

bool take_lock(int fd)
{
	for (int tries = 0; tries < LOCK_TRIES; tries++) {
		/* Some network file systems have no locks. */
		if (!flock(fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
			return true;
		usleep(100000);
	}
	return false;
}

char *line_after(const char *text, const char *start)
{
	size_t len = strlen(start);

	while (text && strncmp(text, start, len)) {
		text = strchr(text, '\n');
		text += !!text;
	}
	return text ? strndup(text + len, strcspn(text + len, "\n")) : NULL;
}

/* As in "0,4-7", or in "4 5 6", which cpufreq writes. */
bool parse_cpus(const char *text, cpu_set_t *cpus)
{
	int first, last, len;

	CPU_ZERO(cpus);
	for (; *(text += strspn(text, ", ")); text += len) {
		if (sscanf(text, "%5d%n", &first, &len) != 1)
			return false;
		last = first;
		if (text[len] == '-' && sscanf(text, "%*d-%5d%n", &last, &len) != 1)
			return false;
		if (first < 0 || first > last || last >= CPU_SETSIZE || !strchr(", ", text[len]))
			return false;
		for (int cpu = first; cpu <= last; cpu++)
			CPU_SET(cpu, cpus);
	}
	return CPU_COUNT(cpus);
}

char *format_cpus(const cpu_set_t *cpus)
{
	char *text = "";

	for_each_cpu(cpu, cpus) {
		if (!cpu || !CPU_ISSET(cpu - 1, cpus))
			text = text_of("%s%s%d", text, *text ? "," : "", cpu);
		else if (!CPU_ISSET(cpu + 1, cpus))
			text = text_of("%s-%d", text, cpu);
	}
	return text;
}

pid_t start_process(void)
{
	pid_t child = fork();

	if (child < 0)
		fail("cannot start a process: %s", strerror(errno));
	return child;
}

char *describe_status(int status)
{
	if (WIFSIGNALED(status))
		return text_of("was killed by signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
	return text_of("exited with status %d", WEXITSTATUS(status));
}
