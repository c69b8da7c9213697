// SPDX-License-Identifier: GPL-2.0-only
/* The steerer: the process that runs the policy, an epoch at a time. */
#include <sys/prctl.h>

#include "run.h"

/* With more active tasks than this, epochs grow longer, so that polling takes a bounded part of a CPU. */
#define POLLS_PER_EPOCH		128
#define MORE_POLLS_PER_CPU	4

static const int stop_signals[] = { SIGTERM, SIGINT, SIGHUP, SIGQUIT, 0 };

/* False when a signal has come. It sleeps a whole epoch after each one, as the kernel's worker does. */
static bool wait_for_epoch(const sigset_t *signals)
{
	u64 polls = POLLS_PER_EPOCH + MORE_POLLS_PER_CPU * CPU_COUNT(&machine.online);
	u64 epoch_ns = options.epoch_ms * MS * (active_tasks.len > polls ? active_tasks.len : polls) / polls;
	const struct timespec epoch = { .tv_sec = epoch_ns / SECOND, .tv_nsec = epoch_ns % SECOND };

	return sigtimedwait(signals, NULL, &epoch) < 0;
}

static void run_epoch(u64 now_ns, u64 elapsed_ns)
{
	machine_refresh();
	input_outcomes();
	tasks_poll(now_ns, elapsed_ns);
	load_survey(now_ns, elapsed_ns);
	input_cores();
	input(ACFS_EVENT_EPOCH, 0, 0, elapsed_ns);
	record_epoch(now_ns);
	apply_decisions(now_ns);
	for (size_t i = 0; i < active_tasks.len; i++)
		account_follow_job(active_tasks.items[i]);
	accounts_end_epoch(now_ns, elapsed_ns);
}

void steer(pid_t guardian, pid_t command)
{
	u64 now_ns, last_ns, began_ns = clock_ns(CLOCK_MONOTONIC);
	sigset_t signals;

	/* In a session of its own, it outlives a SIGKILL that is sent to the whole job. */
	setsid();
	prctl(PR_SET_NAME, "acfs-steer");
	/* They are blocked, as in the guardian. Only SIGTERM can have come from that, and not from the terminal. */
	sigemptyset(&signals);
	for (const int *signal = stop_signals; *signal; signal++) {
		sigaddset(&signals, *signal);
		if (*signal != SIGTERM)
			signal_take(*signal, NULL);
	}
	if (!signal_at_end_of(guardian, SIGTERM))
		raise(SIGTERM);

	tasks_start(command);
	counters_start();
	narrowing_start();
	accounts_start();
	inputs_start();
	record_start(began_ns);
	for (last_ns = began_ns; !world->view.fault && wait_for_epoch(&signals); last_ns = now_ns) {
		now_ns = clock_ns(CLOCK_MONOTONIC);
		run_epoch(now_ns, now_ns - last_ns);
	}

	masks_give_all_back();
	record_end(last_ns);
	record_close();
	if (world->view.fault)
		say("%s faulted (%s), so every thread has its own affinity back; record a trace and replay it for the line",
		    options.policy->name, acfs_fault_text(world->view.fault));
	summary_print(last_ns - began_ns);
	_exit(0);
}
