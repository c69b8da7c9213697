// SPDX-License-Identifier: GPL-2.0-only
/*
 * Programs for acfs run to steer. Each task of interest prints its id on a line.
 * None lives for more than two minutes, whatever becomes of the test.
 */
#define _GNU_SOURCE
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define LIFE_SECONDS	120

static char *program;

static void tell(void)
{
	alarm(LIFE_SECONDS);
	dprintf(STDOUT_FILENO, "%d\n", gettid());
}

static void *rest(void *unused)
{
	for (;;)
		pause();
}

static void *tell_and_rest(void *unused)
{
	tell();
	return rest(NULL);
}

static void *spin(void *unused)
{
	for (;;)
		;
}

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void work(double ms)
{
	for (double until = cpu_ms() + ms; cpu_ms() < until;)
		;
}

static void spin_until_narrowed(void)
{
	cpu_set_t mask;

	while (!sched_getaffinity(0, sizeof(mask), &mask) && CPU_ISSET(0, &mask))
		;
}

static void start_thread(void *(*run)(void *))
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, run, NULL))
		exit(1);
}

static void *exec_when_narrowed(void *unused)
{
	spin_until_narrowed();
	execl(program, program, "rest", NULL);
	exit(1);
}

/* A child, an orphan and a thread, all born with the mask that the runner set. */
static void breed(void)
{
	spin_until_narrowed();
	if (!fork())
		tell_and_rest(NULL);
	if (!fork()) {
		if (!fork())
			tell_and_rest(NULL);
		_exit(0);
	}
	wait(NULL);
	start_thread(tell_and_rest);
}

static void pin(cpu_set_t *before)
{
	cpu_set_t mask;

	spin_until_narrowed();
	sched_getaffinity(0, sizeof(*before), before);
	CPU_ZERO(&mask);
	CPU_SET(0, &mask);
	sched_setaffinity(0, sizeof(mask), &mask);
}

/* It runs for a while with each mask, so that the runner sees both. */
static void restore(void)
{
	cpu_set_t saved;

	pin(&saved);
	work(200);
	sched_setaffinity(0, sizeof(saved), &saved);
	work(200);
}

/* Runs a command, and prints its status as wait() gives it. */
static int report_status(char **command)
{
	int status;

	if (!fork()) {
		execvp(*command, command);
		_exit(127);
	}
	wait(&status);
	return printf("wait status %#x\n", status) < 0;
}

/* Prints each signal's number, negated, until a line comes. Real-time ones queue, so a double shows. */
static int listen_for_signals(void)
{
	const struct timespec moment = { .tv_nsec = 10000000 };
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	sigset_t all;
	int signal;

	sigfillset(&all);
	sigdelset(&all, SIGTSTP);
	sigdelset(&all, SIGCONT);
	sigprocmask(SIG_SETMASK, &all, NULL);
	tell();
	while (!poll(&input, 1, 0)) {
		signal = sigtimedwait(&all, NULL, &moment);
		if (signal > 0)
			dprintf(STDOUT_FILENO, "%d\n", -signal);
	}
	return 0;
}

/* Four busy threads beside some sleepers, which are "threads" or "processes". */
static void crowd(int sleepers, const char *kind)
{
	for (int i = 0; i < sleepers; i++) {
		if (!strcmp(kind, "threads")) {
			start_thread(rest);
		} else if (!fork()) {
			alarm(LIFE_SECONDS);
			rest(NULL);
		}
	}
	for (int i = 0; i < 4; i++)
		start_thread(spin);
}

int main(int argc, char **argv)
{
	const char *mode = argv[1];

	program = argv[0];
	alarm(LIFE_SECONDS);
	if (!strcmp(mode, "nap")) {
		tell();
		for (int i = atoi(argv[2]); i > 0; i--)
			usleep(5000);
		/* Long enough for the runner to look once more. */
		sleep(1);
		return 0;
	}
	if (!strcmp(mode, "work")) {
		tell();
		work(atof(argv[2]));
		return 0;
	}
	if (!strcmp(mode, "status"))
		return report_status(argv + 2);
	if (!strcmp(mode, "listen"))
		return listen_for_signals();
	if (!strcmp(mode, "spin")) {
		tell();
		spin(NULL);
	}

	/* The rest outlive their command, and any signal to its job. */
	setsid();
	if (!strcmp(mode, "exec")) {
		start_thread(exec_when_narrowed);
		rest(NULL);
	}
	if (!strcmp(mode, "breed"))
		breed();
	else if (!strcmp(mode, "pin"))
		pin(&(cpu_set_t){ });
	else if (!strcmp(mode, "restore"))
		restore();
	else if (!strcmp(mode, "settle"))
		spin_until_narrowed();
	else if (!strcmp(mode, "crowd"))
		crowd(atoi(argv[2]), argv[3]);
	tell_and_rest(NULL);
}
