// SPDX-License-Identifier: GPL-2.0-only
/* Ends every command and puts every setting back, however the measuring ends. */
#include <sys/mman.h>
#include <sys/prctl.h>

#include "measure.h"

/* Two limits for each CPU, and the kernel's few. */
#define MAX_CHANGES	(2 * CPU_SETSIZE + 8)

enum role {
	/* The shell left us children of its own, as for 2> >(tee), so this one must not end any. */
	RELAY,
	/* It cleans up if the inner guard is killed. */
	OUTER,
	/* In a session of its own, it outlives a SIGKILL that is sent to the whole job. */
	INNER,
};

static const int stop_signals[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT };

/* Shared. */
static struct {
	atomic_int count;
	struct change {
		char path[PATH_MAX];
		char text[8192];
	} each[MAX_CHANGES];
} *changes;

static sigset_t awaited;

void put_back_later(const char *path, const char *text)
{
	struct change *change = &changes->each[changes->count];

	if (changes->count == MAX_CHANGES || strlen(text) >= sizeof(change->text))
		fail("%s: its setting cannot be saved, so it is left alone", path);
	snprintf(change->path, sizeof(change->path), "%s", path);
	strcpy(change->text, text);
	changes->count++;
}

void change_setting(const char *path, const char *text)
{
	int err = write_file(path, text);

	if (err)
		fail("%s: did not take \"%s\": %s", path, printable(text), strerror(err));
}

/* Returns false if something stays changed. */
static bool clean_up(void)
{
	char *problems = "";

	end_descendants();
	for (; changes->count; changes->count--) {
		const struct change *change = &changes->each[changes->count - 1];
		int err = write_file(change->path, change->text);

		if (err)
			problems = text_of("%s\n  %s to \"%s\": %s", problems, change->path, change->text, strerror(err));
	}
	folder_close();
	/* Only now, since a write to standard error can block. */
	if (*problems)
		say("These settings could not be put back:%s", problems);
	return !*problems;
}

/* So that a shell's loop stops too. */
static void die_by(int stop)
{
	sigset_t only;

	sigemptyset(&only);
	sigaddset(&only, stop);
	signal(stop, SIG_DFL);
	sigprocmask(SIG_UNBLOCK, &only, NULL);
	if (stop != SIGQUIT)
		raise(stop);
	_exit(128 + stop);
}

static void guard(pid_t child, enum role role)
{
	int status = 0, stop = 0, heard;
	bool is_clean;

	while (waitpid(child, &status, WNOHANG) != child) {
		heard = sigwaitinfo(&awaited, NULL);
		if (heard < 0 || heard == SIGCHLD)
			continue;
		stop = stop ?: heard;
		kill(child, role == INNER ? SIGKILL : SIGTERM);
	}
	is_clean = role == RELAY || clean_up();
	if (stop && role == INNER)
		say("Stopped. The same command goes on from here, with what is in %s.", printable(folder));
	if (stop)
		die_by(stop);
	if (WIFSIGNALED(status))
		fail("One of the measuring processes %s. The same command goes on from here.", describe_status(status));
	_exit(is_clean ? WEXITSTATUS(status) : EXIT_BAD_INPUT);
}

static void end_with(pid_t parent)
{
	if (prctl(PR_SET_PDEATHSIG, SIGTERM) || getppid() != parent)
		_exit(EXIT_FAILURE);
}

/* Returns in the child. */
static void become_guard(enum role role)
{
	pid_t child, self = getpid();

	if (role != RELAY)
		adopt_orphans();
	child = start_process();
	if (child)
		guard(child, role);
	end_with(self);
}

void start_guards(void)
{
	sigset_t blocked, before;
	siginfo_t info;

	changes = mmap(NULL, sizeof(*changes), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (changes == MAP_FAILED)
		fail("out of memory");
	sigemptyset(&awaited);
	sigaddset(&awaited, SIGCHLD);
	for (size_t i = 0; i < sizeof(stop_signals) / sizeof(*stop_signals); i++) {
		struct sigaction action;

		/* One that is ignored, as under nohup, stays so. We need SIGTERM among ourselves. */
		sigaction(stop_signals[i], NULL, &action);
		if (action.sa_handler != SIG_IGN || stop_signals[i] == SIGTERM)
			sigaddset(&awaited, stop_signals[i]);
	}
	blocked = awaited;
	sigaddset(&blocked, SIGPIPE);
	sigprocmask(SIG_BLOCK, &blocked, &before);

	if (options.parent)
		end_with(options.parent);
	if (!waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT))
		become_guard(RELAY);
	become_guard(OUTER);
	setsid();
	/* Under another name, so that killall spares it. */
	prctl(PR_SET_NAME, "acfs-guard");
	become_guard(INNER);
	prctl(PR_SET_NAME, "acfs-measure");
	sigprocmask(SIG_SETMASK, &before, NULL);
	adopt_orphans();
}
