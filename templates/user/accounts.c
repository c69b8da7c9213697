// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps each process's time for the summary, and folds a job's steps into one account.
 *
 * A slowdown is against the application alone, whose speed depends on how many
 * threads it has at work. Whether a process is an application or a step of one
 * is certain only at its end, so its time is kept both ways until then.
 */
#include "accounts.h"

/* A script's first step looks like a program of its own, so short processes wait to see what follows. */
#define SHORT_LIFE_NS	(3 * SECOND)
#define MAX_WAITING	64

struct totals totals;
/* Those that have yet to be folded or ranked, oldest first. */
static TAILQ_HEAD(account_list, account) open_accounts = TAILQ_HEAD_INITIALIZER(open_accounts);
static struct account *waiting[MAX_WAITING];
/* Those that have had time in this epoch, and their jobs. */
static struct array stirred;
static int job_field = -1;

void accounts_start(void)
{
	const struct acfs_scope *scope = &options.policy->application_state;

	for (u32 i = 0; i < scope->nr_fields; i++) {
		if (!strcmp(scope->fields[i].name, "jobId"))
			job_field = i;
	}
}

static struct account *hold(struct account *account)
{
	if (account)
		account->users++;
	return account;
}

struct account *account_open(pid_t pid)
{
	static u64 serial;
	struct account *account = allocate(sizeof(*account) + NR_ROLES * NR_BANDS * band_size());

	account->pid = pid;
	account->serial = ++serial;
	account->opened_ns = clock_ns(CLOCK_MONOTONIC);
	TAILQ_INSERT_TAIL(&open_accounts, account, link);
	return hold(account);
}

static void add_times(struct account *to, const struct account *from)
{
	to->sum_ns += from->sum_ns;
	to->waited_ns += from->waited_ns;
	to->given_ns += from->given_ns;
	to->given_sf_ns += from->given_sf_ns;
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		to->ran_ns[rank] += from->ran_ns[rank];
		to->instructions[rank] += from->instructions[rank];
		to->sampled_ns[rank] += from->sampled_ns[rank];
	}
}

static void fold(struct account *job, struct account *step)
{
	add_times(job, step);
	job->nr_steps += step->nr_steps + 1;
	for (int band = 0; band < NR_BANDS; band++) {
		const struct band *from = band_of(step, AS_STEP, band);

		for (enum role role = 0; role < NR_ROLES; role++) {
			struct band *to = band_of(job, role, band);

			to->wall_ns += from->wall_ns;
			to->thread_ns += from->thread_ns;
			for (u32 rank = 0; rank < machine.nr_core_types; rank++)
				to->ran_ns[rank] += from->ran_ns[rank];
		}
	}
}

/* Returns the account that is left without a row, if any. */
static struct account *give_row(struct account *account)
{
	for (int row = 0; row < MAX_ROWS && account && account->sum_ns >= MIN_ROW_NS; row++) {
		if (!totals.rows[row] || account->sum_ns > totals.rows[row]->sum_ns)
			swap(account, totals.rows[row]);
	}
	if (account) {
		totals.nr_others++;
		add_times(&totals.others, account);
	}
	return account;
}

static struct account *job_at_end(const struct account *account)
{
	/* A make that a script has started may yet outgrow being a step, and then takes its compilers along. */
	if (account->job)
		return account->parent && account->parent->was_step ? account->parent : account->job;
	for (; account->was_short && account->parent; account = account->parent) {
		if (account->parent->has_steps)
			return account->parent;
	}
	return NULL;
}

static void wind_up(struct account *account)
{
	struct account *job = job_at_end(account);

	TAILQ_REMOVE(&open_accounts, account, link);
	if (job)
		fold(job, account);
	free(job ? account : give_row(account));
}

static void let_go(struct account *account)
{
	while (account && !--account->users) {
		struct account *parent = account->parent, *job = account->job;

		wind_up(account);
		let_go(job);
		account = parent;
	}
}

void account_set_parent(struct account *account, struct account *parent)
{
	parent = job_field < 0 ? NULL : hold(parent);
	swap(parent, account->parent);
	let_go(parent);
}

/* Call it when the process has ended. */
void account_close(struct account *account)
{
	static u32 next;

	account->was_short = clock_ns(CLOCK_MONOTONIC) - account->opened_ns < SHORT_LIFE_NS;
	if (account->was_short && account->parent && !account->job) {
		swap(account, waiting[next]);
		next = (next + 1) % MAX_WAITING;
	}
	let_go(account);
}

/* A job is older than its steps, which rules out cycles whatever a policy keeps under that name. */
void account_follow_job(const struct task *t)
{
	struct account *account = t->process->account, *job;
	struct process *leader;
	s64 id;

	if (job_field < 0 || !t->thread)
		return;
	id = acfs_row_value(&t->thread->app->row, job_field);
	leader = id > 0 && id <= ACFS_MAX_ID ? process_find(id) : NULL;
	job = leader && leader->account->serial < account->serial ? leader->account : NULL;
	if (!leader || job == account->job)
		return;
	if (job) {
		job->has_steps = true;
		account->was_step = true;
	}
	hold(job);
	swap(job, account->job);
	let_go(job);
}

static void stir(struct account *account)
{
	if (account->is_stirred)
		return;
	account->is_stirred = true;
	array_add(&stirred, hold(account));
}

void account_add_activity(const struct task *t, const struct activity *activity)
{
	struct account *account = t->process->account;

	if (activity->renamed && (t->id.tid == account->pid || !*account->name))
		memcpy(account->name, t->stat.name, NAME_SIZE);
	stir(account);
	account->sum_ns += activity->sum_ns;
	account->waited_ns += activity->waited_ns;
	account->given_ns += t->static_sf ? activity->sum_ns : 0;
	account->given_sf_ns += (double)t->static_sf * activity->sum_ns;
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		account->ran_ns[rank] += activity->ran_ns[rank];
		account->epoch_ran_ns[rank] += activity->ran_ns[rank];
	}
	account->own.wanted_ns += activity->wanted_ns;
	account->own.polled += !activity->is_late;
	account->own.runnable += !activity->is_late && t->runnable;
}

void account_add_sample(struct account *account, int rank, u64 instructions, u64 ran_ns)
{
	account->instructions[rank] += instructions;
	account->sampled_ns[rank] += instructions ? ran_ns : 0;
}

static void add_demand(struct demand *to, const struct demand *from)
{
	to->wanted_ns += from->wanted_ns;
	to->polled += from->polled;
	to->runnable += from->runnable;
}

/* Waits are reported in lumps, and so the time alone could make one thread look like two. */
static u64 threads_at_work(const struct demand *demand, u64 elapsed_ns)
{
	u64 threads = (demand->wanted_ns + elapsed_ns / 2) / elapsed_ns;

	if (threads > demand->polled)
		threads = demand->polled;
	if (threads < demand->runnable)
		threads = demand->runnable;
	return threads ?: 1;
}

static void add_to_band(struct account *account, enum role role, u64 threads)
{
	u64 cores = CPU_COUNT(&machine.online), wall_ns = account->own.wanted_ns / threads;
	struct band *band;
	int index = 0;

	if (threads > cores)
		threads = cores;
	while (index < NR_BANDS - 1 && 1U << index < threads)
		index++;
	band = band_of(account, role, index);
	band->wall_ns += wall_ns;
	band->thread_ns += wall_ns * threads;
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		band->ran_ns[rank] += account->epoch_ran_ns[rank];
}

/* The job that @account is part of if it turns out to be a step, as a build's first compilers do. */
static struct account *likely_job(struct account *account, u64 now_ns)
{
	if (account->job)
		return account->job;
	if (account->parent && now_ns < account->opened_ns + SHORT_LIFE_NS)
		return account->parent->job ?: account->parent;
	return account;
}

void accounts_end_epoch(u64 now_ns, u64 elapsed_ns)
{
	for (size_t i = 0; i < stirred.len; i++) {
		struct account *account = stirred.items[i], *job = likely_job(account, now_ns);

		add_demand(&account->with_steps, &account->own);
		if (job != account) {
			stir(job);
			add_demand(&job->with_steps, &account->own);
		}
	}
	for (size_t i = 0; i < stirred.len; i++) {
		struct account *account = stirred.items[i], *job = likely_job(account, now_ns);

		add_to_band(account, AS_APPLICATION, threads_at_work(&account->with_steps, elapsed_ns));
		add_to_band(account, AS_STEP, threads_at_work(&job->with_steps, elapsed_ns));
	}
	while (stirred.len) {
		struct account *account = stirred.items[--stirred.len];

		account->own = account->with_steps = (struct demand){ };
		memset(account->epoch_ran_ns, 0, sizeof(account->epoch_ran_ns));
		account->is_stirred = false;
		let_go(account);
	}
}

/* Newest first, so that each step finds its job still there. No account may be used afterwards. */
void accounts_wind_up(void)
{
	while (!TAILQ_EMPTY(&open_accounts))
		wind_up(TAILQ_LAST(&open_accounts, account_list));
}
