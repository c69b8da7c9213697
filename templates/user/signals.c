// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes the guardian stand in for the command: it passes signals on, stops when
 * the command does, and ends in the same way.
 *
 * A signal for the whole job, such as the terminal's, reaches the command by
 * itself, and nothing in it says so. So a witness sits in the job and does nothing
 * but receive signals. What it has had too was not meant for the guardian alone.
 */
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "run.h"

/* A signal that was sent to the whole job comes again from our parent, within this time. */
#define ECHO_NS		SECOND
#define ANSWER_MS	1000
#define WAKE_CHECK_MS	100

/* What the witness is told, other than the number of a signal to look for. */
enum { GUARDIAN_STOPS = -1, GUARDIAN_RUNS = -2 };

struct answer {
	int signal;
	bool has_had_it;
	pid_t sender;
};

static sigset_t all_signals, users_mask;
static struct sigaction users_child_action;
static pid_t witness;
static int witness_fd = -1;

/* A blocked signal is kept even if it is ignored, and the command may have a handler for it by now. */
void signals_take_over(void)
{
	const struct sigaction by_default = { .sa_handler = SIG_DFL };

	sigfillset(&all_signals);
	sigprocmask(SIG_BLOCK, &all_signals, &users_mask);
	sigaction(SIGCHLD, &by_default, &users_child_action);
}

void signals_restore(void)
{
	sigaction(SIGCHLD, &users_child_action, NULL);
	sigprocmask(SIG_SETMASK, &users_mask, NULL);
}

static sigset_t only(int signal)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, signal);
	return set;
}

bool signal_take(int signal, siginfo_t *info)
{
	const struct timespec at_once = { };
	sigset_t set = only(signal);

	return sigtimedwait(&set, info, &at_once) == signal;
}

/* False if @parent has gone already. */
bool signal_at_end_of(pid_t parent, int signal)
{
	return !prctl(PR_SET_PDEATHSIG, signal) && getppid() == parent;
}

static bool has_input(int fd, int within_ms)
{
	struct pollfd polled = { .fd = fd, .events = POLLIN };

	return poll(&polled, 1, within_ms) > 0;
}

static bool is_stopped(pid_t pid)
{
	struct task_id id = { .tid = pid, .tgid = pid };
	struct task_stat stat;

	return proc_stat(&id, NULL, &stat) && stat.state == 'T';
}

static void bear_witness(int fd, pid_t guardian, pid_t command)
{
	siginfo_t info = { };
	int request;

	while (read(fd, &request, sizeof(request)) == sizeof(request)) {
		struct answer answer = { .signal = request };

		/* Someone may continue the command, and not know of the guardian. */
		while (request == GUARDIAN_STOPS && !has_input(fd, WAKE_CHECK_MS)) {
			if (!is_stopped(command))
				kill(guardian, SIGCONT);
		}
		if (request < 0)
			continue;
		answer.has_had_it = signal_take(request, &info);
		answer.sender = info.si_pid;
		send(fd, &answer, sizeof(answer), 0);
	}
}

/* Returns its id, or 0. Linux signals a job's newest member first, so it has a signal before the guardian does. */
pid_t witness_start(pid_t command, char **argv)
{
	pid_t guardian = getpid();
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return 0;
	witness = fork();
	if (!witness) {
		close(ends[0]);
		/* A signal that picks us by name must not look as if it were the job's. */
		prctl(PR_SET_NAME, "job-witness");
		for (; *argv; argv++)
			memset(*argv, 0, strlen(*argv));
		if (signal_at_end_of(guardian, SIGKILL))
			bear_witness(ends[1], guardian, command);
		_exit(0);
	}
	close(ends[1]);
	witness_fd = ends[0];
	if (witness < 0)
		witness = 0;
	return witness;
}

void witness_note_end(pid_t ended)
{
	if (ended == witness)
		witness = 0;
}

void witness_dismiss(void)
{
	if (witness && !kill(witness, SIGKILL))
		waitpid(witness, NULL, 0);
}

static bool tell_witness(int request)
{
	return witness && send(witness_fd, &request, sizeof(request), MSG_DONTWAIT) > 0;
}

static bool was_sent_to_job(const siginfo_t *info)
{
	struct answer answer;

	while (recv(witness_fd, &answer, sizeof(answer), MSG_DONTWAIT) > 0)
		;
	if (!tell_witness(info->si_signo) || !has_input(witness_fd, ANSWER_MS) ||
	    recv(witness_fd, &answer, sizeof(answer), 0) != sizeof(answer))
		return info->si_code == SI_KERNEL;
	return answer.signal == info->si_signo && answer.has_had_it && answer.sender == info->si_pid;
}

static void send_on(const siginfo_t *info, pid_t to)
{
	if (info->si_code == SI_QUEUE)
		sigqueue(to, info->si_signo, info->si_value);
	else
		kill(to, info->si_signo);
}

void signal_pass_on(const siginfo_t *info, pid_t command)
{
	static u64 echo_until_ns[NSIG];
	u64 now_ns = clock_ns(CLOCK_MONOTONIC);
	pid_t sender = info->si_code <= SI_USER ? info->si_pid : 0;
	int signal = info->si_signo;

	/* A write of ours to a closed pipe shows as a signal from ourselves. */
	if (sender && (sender == getpid() || sender == witness))
		return;
	if (was_sent_to_job(info)) {
		echo_until_ns[signal] = now_ns + ECHO_NS;
		/* In our place it would have led the job, and so could not have left it, as timeout(1) does. */
		if (getpgrp() == (options.parent ?: getpid()) && getpgid(command) == command)
			kill(-command, signal);
	} else if (sender && sender == options.parent && now_ns < echo_until_ns[signal]) {
		echo_until_ns[signal] = 0;
	} else {
		send_on(info, command);
	}
}

/* Takes the signal's default action, whatever the user had set. */
static void suffer(int signal)
{
	const struct sigaction by_default = { .sa_handler = SIG_DFL };
	sigset_t set = only(signal);

	sigaction(signal, &by_default, NULL);
	raise(signal);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	sigprocmask(SIG_BLOCK, &set, NULL);
}

/* A shell learns that its job has stopped only from its own child. With --parent, that is not us. */
void stop_as_command(int signal)
{
	sigset_t pending;

	sigpending(&pending);
	if (options.parent || sigismember(&pending, SIGCONT) || !tell_witness(GUARDIAN_STOPS))
		return;
	suffer(signal);
	tell_witness(GUARDIAN_RUNS);
}

void end_as_command(int status)
{
	if (WIFSIGNALED(status)) {
		/* A core file of ours would replace the command's. */
		prctl(PR_SET_DUMPABLE, 0);
		suffer(WTERMSIG(status));
	}
	/* A namespace's first process is spared its own signals. */
	_exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}

/* For a process that only waits for the guardian. The terminal stops and continues it with the job. */
void relay_to_guardian(pid_t guardian)
{
	static const int job_control[] = { SIGTSTP, SIGTTIN, SIGTTOU };
	sigset_t relayed = all_signals;
	siginfo_t info;
	int status;

	for (size_t i = 0; i < sizeof(job_control) / sizeof(*job_control); i++)
		sigdelset(&relayed, job_control[i]);
	sigprocmask(SIG_SETMASK, &relayed, NULL);
	while (waitpid(guardian, &status, WNOHANG) != guardian) {
		if (sigwaitinfo(&relayed, &info) > 0 && info.si_signo != SIGCHLD)
			send_on(&info, guardian);
	}
	end_as_command(status);
}
