// SPDX-License-Identifier: GPL-2.0-only
#include "measure.h"

int main(int argc, char **argv)
{
	signal(SIGCHLD, SIG_DFL);
	options_parse(argc, argv);
	if (options.trial_fd)
		return drive_trial();

	/* All that can be refused is refused before anything is changed. */
	user_find();
	machine_find_cores();
	throttle_check();
	policies_check();
	/* A second would take the first's settings for the machine's own, and put those back. */
	if ((options.nr_throttles || options.in_kernel) &&
	    !take_lock(open(sysfs("devices/system/cpu"), O_RDONLY | O_CLOEXEC)))
		fail("Another measurement has changed this machine's clocks or policy. Wait for it, or stop it");
	folder_open(describe_experiment());

	start_guards();
	kernel_take_over();
	throttle_apply();
	measure_all();
	if (options.parent)
		printf("%s", folder);
	else
		printf("Done. For the report, here or on a machine with Node: acfs measure --from %s\n", printable(folder));
	return 0;
}
