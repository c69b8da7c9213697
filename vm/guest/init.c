// SPDX-License-Identifier: MIT
/*
 * The guest's first process. It follows /script, a step a line with tabs between the words, sends every file in /out
 * to the host, and powers off. vm/guest.ts holds the other end.
 */
#include "guest.h"
#include <dirent.h>
#include <signal.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>

#ifdef __aarch64__
#define HOST_PORT "/dev/hvc0"
#else
#define HOST_PORT "/dev/ttyS1"
#endif
#define MAX_WORDS 32

static pid_t recorder;
static volatile sig_atomic_t stopping;

static void write_all(int fd, const char *bytes, ssize_t length)
{
	while (length > 0) {
		ssize_t written = must(write(fd, bytes, length));

		bytes += written;
		length -= written;
	}
}

/* Copies until the end, or until a file that does not block has nothing more. */
static void pour(int from, int to)
{
	static char buffer[1 << 16];
	ssize_t length;

	while ((length = read(from, buffer, sizeof(buffer))) > 0)
		write_all(to, buffer, length);
	if (length < 0 && errno != EAGAIN)
		err(1, "read");
}

static int open_or_fail(const char *path, int flags)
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

static void load_module(const char *path)
{
	int fd = open_or_fail(path, O_RDONLY);

	if (syscall(SYS_finit_module, fd, "", 0))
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

static void take_step(char **words)
{
	static pid_t background;
	const char *step = words[0];

	if (!strcmp(step, "write"))
		write_text(words[1], words[2]);
	else if (!strcmp(step, "copy"))
		copy(words[1], words[2]);
	else if (!strcmp(step, "insmod"))
		load_module(words[1]);
	else if (!strcmp(step, "run"))
		await_success(start(words + 1), words[1]);
	else if (!strcmp(step, "start"))
		background = start(words + 1);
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
	static char script[1 << 20];
	char *rest = script, *line;

	must(read(open_or_fail("/script", O_RDONLY), script, sizeof(script) - 1));
	become_harness();
	while ((line = strsep(&rest, "\n"))) {
		char *words[MAX_WORDS + 1] = { 0 };

		for (int i = 0; line && i < MAX_WORDS; i++)
			words[i] = strsep(&line, "\t");
		take_step(words);
	}
}

/* Each file goes as a line "SIZE NAME" and its bytes. A last line gives the script's result. */
static void send_results(bool succeeded)
{
	int port = open_or_fail(HOST_PORT, O_WRONLY | O_NOCTTY | O_NONBLOCK);
	struct termios mode;
	struct dirent *entry;
	struct stat file;
	DIR *folder;

	must(tcgetattr(port, &mode));
	cfmakeraw(&mode);
	cfsetspeed(&mode, B115200);
	mode.c_cflag |= CLOCAL;
	must(tcsetattr(port, TCSANOW, &mode));
	must(fcntl(port, F_SETFL, 0));
	must(chdir("/out"));
	folder = opendir(".");
	while ((entry = readdir(folder))) {
		must(stat(entry->d_name, &file));
		if (!S_ISREG(file.st_mode))
			continue;
		dprintf(port, "%lld %s\n", (long long)file.st_size, entry->d_name);
		pour(open_or_fail(entry->d_name, O_RDONLY), port);
	}
	dprintf(port, "%s\n", succeeded ? "succeeded" : "failed");
	tcdrain(port);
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
	mkdir("/out", 0755);
	start_other_cpus();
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
	reboot(RB_POWER_OFF);
}
