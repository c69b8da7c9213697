// SPDX-License-Identifier: MIT
/*
 * The guest's first process. It follows /script, sends every file in /out to the host, and powers off. A step is its
 * number of words and then the words, each ended by a zero byte. vm/guest.ts holds the other end.
 */
#include "init.h"
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>

#define UNDATED_SECONDS 3600

static pid_t recorder;
static volatile sig_atomic_t stopping;

void write_all(int fd, const char *bytes, ssize_t length)
{
	while (length > 0) {
		ssize_t written = must(write(fd, bytes, length));

		bytes += written;
		length -= written;
	}
}

/* Copies until the end, or until a file that does not block has nothing more. */
void pour(int from, int to)
{
	static char buffer[1 << 16];
	ssize_t length;

	while ((length = read(from, buffer, sizeof(buffer))) > 0)
		write_all(to, buffer, length);
	if (length < 0 && errno != EAGAIN)
		err(1, "read");
}

int open_or_fail(const char *path, int flags)
{
	int fd = open(path, flags | O_CLOEXEC, 0644);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void await_success(pid_t child, const char *name)
{
	int status;

	must(waitpid(child, &status, 0));
	if (status)
		errx(1, "%s ended with status %#x", name, status);
}

static void on_stop(int signal)
{
	stopping = signal;
}

static void start_recording(const char *source, const char *target)
{
	int from = open_or_fail(source, O_RDONLY | O_NONBLOCK);
	int to = open_or_fail(target, O_WRONLY | O_CREAT);

	signal(SIGUSR1, on_stop);
	recorder = must(fork());
	if (!recorder) {
		become_harness();
		for (bool last = false; !last; sleep_ns(100 * NS_PER_MS)) {
			last = stopping;
			pour(from, to);
		}
		exit(0);
	}
	close(from);
	close(to);
}

static void stop_recording(void)
{
	must(kill(recorder, SIGUSR1));
	await_success(recorder, "the recorder");
}

static void copy(const char *source, const char *target)
{
	int from = open_or_fail(source, O_RDONLY);
	int to = open_or_fail(target, O_WRONLY | O_CREAT | O_APPEND);

	pour(from, to);
	close(from);
	close(to);
}

static void load_module(const char *path, const char *parameters)
{
	int fd = open_or_fail(path, O_RDONLY);

	if (syscall(SYS_finit_module, fd, parameters, 0))
		err(1, "loading %s", path);
	close(fd);
}

static pid_t start(char **argv)
{
	pid_t child = must(fork());

	if (!child)
		must(execv(argv[0], argv));
	return child;
}

static void set_file_time(const char *path, int64_t ms)
{
	struct timespec when = { ms / 1000, ms % 1000 * NS_PER_MS };

	must(utimensat(AT_FDCWD, path, (struct timespec[]){ when, when }, AT_SYMLINK_NOFOLLOW));
}

static int date_if_undated(const char *path, const struct stat *file, int type, struct FTW *unused)
{
	(void)unused;
	if (type == FTW_F && file->st_mtime < UNDATED_SECONDS)
		set_file_time(path, 1000LL * time(NULL));
	return 0;
}

/* Our kernels date each unpacked file from the boot, which is in 1970, and gzip fails on such a file. */
static void set_clock(int64_t seconds)
{
	must(clock_settime(CLOCK_REALTIME, &(struct timespec){ .tv_sec = seconds }));
	must(nftw("/", date_if_undated, 16, FTW_PHYS | FTW_MOUNT));
}

static void take_step(char **words)
{
	static pid_t background;
	const char *step = words[0];

	if (!strcmp(step, "write"))
		write_text(words[1], words[2]);
	else if (!strcmp(step, "copy"))
		copy(words[1], words[2]);
	else if (!strcmp(step, "insmod"))
		load_module(words[1], words[2] ?: "");
	else if (!strcmp(step, "run"))
		await_success(start(words + 1), words[1]);
	else if (!strcmp(step, "start"))
		background = start(words + 1);
	else if (!strcmp(step, "command"))
		run_command(words[1], atoi(words[2]), atof(words[3]), words + 4);
	else if (!strcmp(step, "set-clock"))
		set_clock(atoll(words[1]));
	else if (!strcmp(step, "set-file-time"))
		set_file_time(words[1], atoll(words[2]));
	else if (!strcmp(step, "wait"))
		await_success(background, "the background program");
	else if (!strcmp(step, "sleep"))
		sleep_ns(atoll(words[1]) * NS_PER_MS);
	else if (!strcmp(step, "record"))
		start_recording(words[1], words[2]);
	else if (!strcmp(step, "stop-recording"))
		stop_recording();
	else
		errx(1, "no such step: %s", step);
}

static void follow_script(void)
{
	FILE *script = fdopen(open_or_fail("/script", O_RDONLY), "r");
	struct stat file;
	char *word, *end;

	must(fstat(fileno(script), &file));
	word = malloc(file.st_size);
	end = word + fread(word, 1, file.st_size, script);
	fclose(script);
	become_harness();
	while (word < end) {
		int count = atoi(word);
		char **words = calloc(count + 1, sizeof(*words));

		for (int i = 0; i <= count; i++) {
			word += strlen(word) + 1;
			words[i] = i < count ? word : NULL;
		}
		take_step(words);
		free(words);
	}
}

/* A distribution's kernel has the port's driver as modules. */
static void load_drivers(void)
{
	glob_t found;

	if (glob("/driver-*.ko", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		load_module(found.gl_pathv[i], "");
}

static void make_shared_folder(const char *path)
{
	mkdir(path, 0);
	must(chmod(path, 01777));
}

/* What programs take for granted. */
static void furnish(void)
{
	make_shared_folder("/out");
	make_shared_folder("/tmp");
	make_shared_folder("/dev/shm");
	make_shared_folder(WORK_FOLDER);
	must(symlink("/proc/self/fd", "/dev/fd"));
	must(symlink("fd/0", "/dev/stdin"));
	must(symlink("fd/1", "/dev/stdout"));
	must(symlink("fd/2", "/dev/stderr"));
}

static void mount_on(const char *folder, const char *type)
{
	mkdir(folder, 0755);
	must(mount(type, folder, type, 0, NULL));
}

/* On x86, Linux 6.1 waits for a new CPU in a loop that would starve it. A second process lets it have its turns. */
static void start_other_cpus(void)
{
	pid_t helper = must(fork());
	char path[64];
	int cpu = 1;

	while (!helper) {
		let_other_cpus_run();
		sched_yield();
	}
	do
		sprintf(path, "/sys/devices/system/cpu/cpu%d/online", cpu++);
	while (!try_write(path, "1"));
	must(kill(helper, SIGKILL));
	must(waitpid(helper, NULL, 0));
}

int main(void)
{
	pid_t script;
	int status;

	mount_on("/dev", "devtmpfs");
	mount_on("/proc", "proc");
	mount_on("/sys", "sysfs");
	mount_on("/sys/kernel/debug", "debugfs");
	mount_on("/sys/kernel/tracing", "tracefs");
	mount_on("/sys/fs/cgroup", "cgroup2");
	furnish();
	start_other_cpus();
	load_drivers();
	open_port();
	become_harness();

	script = must(fork());
	if (!script) {
		follow_script();
		return 0;
	}
	while (must(wait(&status)) != script)
		;
	kill(-1, SIGKILL);
	send_results(status == 0);
	/* Newer kernels leave it to a worker to wake a console that has been idle, and a power-off would beat that. */
	tcdrain(STDOUT_FILENO);
	reboot(RB_POWER_OFF);
}
