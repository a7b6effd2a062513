// Preloaded into rcv: reports calls that concern the disk, and fails those that $FAULT names.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int fails(const char *call) {
    errno = EIO;
    return strcmp(getenv("FAULT"), call) == 0;
}

static int traced(const char *call) {
    dprintf(2, "@%s\n", call);
    return fails(call);
}

int fsync(int fd) {
    struct stat file;
    fstat(fd, &file);
    if (fails("no sync")) return errno = EINVAL, -1;
    return traced(S_ISDIR(file.st_mode) ? "sync folder" : "sync file") ? -1 : 0;
}

// As on NFS, the error belongs to a file that was written through this descriptor.
int close(int fd) {
    struct stat file;
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    int is_written = lstat(link, &file) == 0 && file.st_mode & S_IWUSR &&
                     fstat(fd, &file) == 0 && S_ISREG(file.st_mode);
    int result = REAL(close)(fd);
    return is_written && fails("close") ? -1 : result;
}

int rename(const char *from, const char *to) {
    return traced("rename") ? -1 : REAL(rename)(from, to);
}

int pthread_create(pthread_t *id, const pthread_attr_t *how, void *(*run)(void *), void *with) {
    return fails("threads") ? EAGAIN : REAL(pthread_create)(id, how, run, with);
}

__attribute__((destructor)) static void report_peak_memory(void) {
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0) dprintf(2, "%s", line);
}
