// SPDX-License-Identifier: GPL-2.0-only
/* Under sudo, the commands and the folder belong to the user who typed it. */
#include <grp.h>

#include "measure.h"

struct user user;

/* A static program cannot ask a directory service, so other programs do. */
static char *output_of(const char *command)
{
	FILE *from = popen(command, "re");
	char *text = from ? read_stream(from) : "";

	if (from)
		pclose(from);
	return text;
}

void user_find(void)
{
	const char *uid = getenv("SUDO_UID"), *gid = getenv("SUDO_GID"), *name = getenv("SUDO_USER");
	char *groups, *entry, *field;
	unsigned int group;
	int len;

	if (geteuid() || !uid || !strcmp(uid, "0"))
		return;
	if (sscanf(uid, "%u", &user.uid) != 1 || !gid || sscanf(gid, "%u", &user.gid) != 1)
		fail("SUDO_UID and SUDO_GID do not name a user to run the commands as");
	user.is_other = true;
	snprintf(user.name, sizeof(user.name), "%s", name ?: "");
	groups = *user.name ? output_of("id -G -- \"$SUDO_USER\" 2>/dev/null") : "";
	for (; user.nr_groups < MAX_GROUPS && sscanf(groups, "%u%n", &group, &len) == 1; groups += len)
		user.groups[user.nr_groups++] = group;
	entry = output_of(text_of("{ getent passwd %u || grep '^[^:]*:[^:]*:%u:' /etc/passwd; } 2>/dev/null", user.uid,
				  user.uid));
	for (int i = 0; (field = strsep(&entry, ":")); i++) {
		if (i == 5)
			snprintf(user.home, sizeof(user.home), "%s", field);
	}
}

void user_become(void)
{
	if (!user.is_other)
		return;
	if (setgroups(user.nr_groups, user.groups) || setgid(user.gid) || setuid(user.uid))
		fail("cannot become user %u: %s", user.uid, strerror(errno));
	if (*user.home)
		setenv("HOME", user.home, 1);
	if (*user.name) {
		setenv("USER", user.name, 1);
		setenv("LOGNAME", user.name, 1);
	}
}

void give_to_user(const char *path)
{
	/* Some file systems have no owners, and then nothing is lost. */
	if (user.is_other && lchown(path, user.uid, user.gid))
		return;
}
