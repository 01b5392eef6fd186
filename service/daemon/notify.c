/* systemd's readiness protocol, sd_notify(3): one datagram to the socket that it names. */
#include "daemon/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

void notify_supervisor(const char *state)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un to = {.sun_family = AF_UNIX};
    if (!path || !*path)
        return;
    const size_t length = strlen(path);
    if ((*path != '/' && *path != '@') || length >= sizeof to.sun_path) {
        log_line(LOG_WARNING, "NOTIFY_SOCKET is %s; expected the path of a Unix socket", path);
        return;
    }
    memcpy(to.sun_path, path, length + 1);
    if (*path == '@') /* the abstract namespace */
        to.sun_path[0] = '\0';
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || sendto(fd, state, strlen(state), MSG_DONTWAIT, (const struct sockaddr *)&to,
                         (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length)) < 0)
        log_line(LOG_WARNING, "cannot tell %s to %s: %s", state, path, strerror(errno));
    if (fd >= 0)
        close(fd);
}
