// SPDX-License-Identifier: GPL-2.0-only
/* The guardian: starts the command and the steerer, and waits for both. */
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "run.h"

/* With --parent, this stays open until all of our processes have ended, so that it can wait for them. */
#define PARENT_FD	3

_Static_assert(sizeof(long) == 8, "acfs-run needs a 64-bit machine");

/*
 * A shell can leave us children that are not the command's, as for 2> >(tee).
 * Their orphans could not be told from the command's, so we go on in a new process.
 */
static void leave_other_children(void)
{
	siginfo_t info;
	pid_t child;

	if (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT))
		return;
	options.parent = getpid();
	child = fork();
	if (child < 0)
		fail("cannot start a process: %s", strerror(errno));
	if (!child)
		return;
	descriptors_let_go();
	relay_to_guardian(child);
}

static pid_t start_command(void)
{
	const char *name = options.command[0];
	int report[2], err = 0;
	pid_t guardian = getpid(), pid = pipe2(report, O_CLOEXEC) ? -1 : fork();

	if (!pid) {
		/* The one signal that cannot be passed on. */
		if (!signal_at_end_of(guardian, SIGKILL))
			_exit(EXIT_FAILURE);
		signals_restore();
		execvp(name, options.command);
		err = errno;
		_exit(write(report[1], &err, sizeof(err)) > 0 ? EXIT_BAD_INPUT : EXIT_FAILURE);
	}
	if (pid < 0) {
		err = errno;
	} else {
		close(report[1]);
		if (read(report[0], &err, sizeof(err)) <= 0)
			err = 0;
		close(report[0]);
	}
	if (!err)
		return pid;
	record_discard();
	if (err == ENOENT)
		fail("%s: no such command", printable(name));
	fail("%s: cannot be run: %s", printable(name), strerror(err));
}

static void after_steerer(int status)
{
	if (!status)
		return;
	masks_give_all_back();
	say("the steering process ended early; the command goes on under Linux, with its own affinity");
}

/* Returns the command's status, once the steerer has ended too. Steering lasts as long as the command does. */
static int watch(pid_t command, pid_t steerer)
{
	int status, command_status = 0;
	siginfo_t info;
	sigset_t all;
	pid_t changed;

	sigfillset(&all);
	while (command || steerer) {
		if (sigwaitinfo(&all, &info) < 0)
			continue;
		if (info.si_signo != SIGCHLD && command)
			signal_pass_on(&info, command);

		while ((changed = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0) {
			if (WIFSTOPPED(status)) {
				if (changed == command)
					stop_as_command(WSTOPSIG(status));
			} else if (changed == command) {
				command_status = status;
				command = 0;
			} else if (changed == steerer) {
				after_steerer(status);
				steerer = 0;
			} else {
				witness_note_end(changed);
			}
		}
		if (steerer && !command)
			kill(steerer, SIGTERM);
	}
	return command_status;
}

int main(int argc, char **argv)
{
	pid_t command, steerer, guardian;
	int status;

	descriptors_fill_standard();
	options_parse(argv);
	environment_restore();
	if (options.parent)
		fcntl(PARENT_FD, F_SETFD, FD_CLOEXEC);
	proc_check();
	machine_detect();
	if (options.describes)
		describe();
	signals_take_over();
	if (options.parent && !signal_at_end_of(options.parent, SIGKILL))
		return EXIT_FAILURE;
	leave_other_children();

	guardian = getpid();
	if (options.parent && !signal_at_end_of(options.parent, SIGKILL))
		return EXIT_FAILURE;
	if (prctl(PR_SET_CHILD_SUBREAPER, 1))
		fail("cannot adopt the command's orphans: %s", strerror(errno));
	family_init();
	masks_init();
	record_open();

	command = start_command();
	descriptors_let_go();
	family_exclude(witness_start(command, argv));
	steerer = fork();
	if (!steerer)
		steer(guardian, command);
	if (steerer < 0) {
		say("cannot start the steering process, so the command runs under Linux: %s", strerror(errno));
		record_discard();
	}
	status = watch(command, steerer > 0 ? steerer : 0);
	witness_dismiss();
	if (!record_close() && !status)
		return EXIT_BAD_INPUT;
	end_as_command(status);
}
