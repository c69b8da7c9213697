// SPDX-License-Identifier: MIT
/* Usage: try-module PARAMETERS. Loads /acfs.ko with them, prints what it then runs, and unloads it. */
#include "guest.h"
#include <sys/syscall.h>

int main(int argc, char **argv)
{
	char text[256] = "";

	if (syscall(SYS_finit_module, must(open("/acfs.ko", O_RDONLY)), argv[argc - 1], 0)) {
		printf("refused: %s\n", strerror(errno));
		return access("/proc/acfs", F_OK) == 0;
	}
	must(read(must(open("/proc/acfs/parameters", O_RDONLY)), text, sizeof(text) - 1));
	printf("loaded: %s\n", text);
	must(syscall(SYS_delete_module, "acfs", 0));
}
