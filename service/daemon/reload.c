/*
 * A worker reads and checks the files, the loop puts them in force in slices, a worker frees them.
 */
#include "daemon/server.h"
#include "formats/config_file.h"

#include <malloc.h>
#include <stdlib.h>

typedef struct reload {
    job job;
    sliced_work sliced_work;
    server *server;
    bool again; /* another SIGHUP has come meanwhile */

    config_file file;
    bool file_ok;
    problem why;
    loading *loading;
    SSL_CTX *tls;
    tls_text tls_error;
} reload;

static void log_file(const server *s, bool ok, const config_file *file, const problem *why)
{
    if (ok)
        log_line(LOG_INFO, "loaded %s: %zu default reports, %zu UEs", s->settings.config,
                 file->contents->n_reports, file->contents->n_ues);
    else
        log_line(LOG_ERROR, "%s", why->message);
}

bool load_files(server *s)
{
    if (s->settings.config) {
        config_file file;
        problem why;
        const bool ok = config_file_load(&file, s->settings.config, s->engine, &why);
        log_file(s, ok, &file, &why);
        config_file_free(&file);
        malloc_trim(0);
        if (!ok)
            return false;
    }
    if (!s->settings.tls.cert)
        return true;
    tls_text error;
    s->tls = certificates_load(&s->settings.tls, true, &error);
    /* There are none to fall back on, and other listeners may still be of use. */
    if (!s->tls || !certificates_are_current(s->tls, &s->settings.tls, &error))
        log_line(s->tls ? LOG_WARNING : LOG_ERROR, "%s", error.text);
    return s->tls != NULL;
}

static void read_files(job *j, size_t worker)
{
    (void)worker;
    reload *r = (reload *)j;
    const settings *o = &r->server->settings;
    if (o->config) {
        engine *trial = engine_new((engine_options){.max_ues = SIZE_MAX});
        r->file_ok =
            trial ? config_file_load(&r->file, o->config, trial, &r->why) : NO_MEMORY(&r->why);
        engine_free(trial);
    }
    r->tls = o->tls.cert ? certificates_load(&o->tls, false, &r->tls_error) : NULL;
    if (r->tls && !certificates_are_current(r->tls, &o->tls, &r->tls_error)) {
        SSL_CTX_free(r->tls);
        r->tls = NULL;
    }
}

static void free_files(job *j, size_t worker)
{
    (void)worker;
    reload *r = (reload *)j;
    config_file_free(&r->file);
    SSL_CTX_free(r->tls);
}

static void end(job *j)
{
    reload *r = (reload *)j;
    server *s = r->server;
    const bool again = r->again;
    free(r);
    s->reload = NULL;
    if (again)
        reload_start(s);
}

static void conclude(reload *r)
{
    server *s = r->server;
    const bool config_ok = !s->settings.config || r->file_ok, tls_ok = !s->tls || r->tls;
    if (r->tls) {
        SWAP(s->tls, r->tls);
        log_line(LOG_INFO, "using the certificate in %s", s->settings.tls.cert);
    } else if (!tls_ok) {
        log_line(LOG_ERROR, "%s", r->tls_error.text);
        log_line(LOG_WARNING, "keeping the old certificates");
    }
    if (s->settings.config)
        log_file(s, r->file_ok, &r->file, &r->why);
    if (!config_ok)
        log_line(LOG_WARNING, "keeping the old configuration");
    s->counters.failed_reloads += !config_ok || !tls_ok;
    r->job = (job){.run = free_files, .finish = end};
    pool_submit(s->reloading, &r->job);
}

static void load_slice(sliced_work *t, int64_t until_ns)
{
    reload *r = (reload *)((char *)t - offsetof(reload, sliced_work));
    if (!loading_advance(r->server->engine, r->loading, until_ns)) {
        loop_schedule(r->server, t, BACKGROUND);
        return;
    }
    r->file_ok = loading_end(r->server->engine, r->loading, &r->why);
    r->loading = NULL;
    conclude(r);
}

static void begin_loading(job *j)
{
    reload *r = (reload *)j;
    if (r->file_ok && !(r->loading = loading_new(r->file.contents)))
        r->file_ok = NO_MEMORY(&r->why);
    if (r->loading)
        loop_schedule(r->server, &r->sliced_work, BACKGROUND);
    else
        conclude(r);
}

void reload_start(server *s)
{
    if (s->reload)
        s->reload->again = true;
    if (s->reload || s->stopping)
        return;
    s->reload = malloc(sizeof *s->reload);
    if (!s->reload) {
        s->counters.failed_reloads++;
        log_line(LOG_ERROR, "out of memory for reloading");
        return;
    }
    *s->reload =
        (reload){{.run = read_files, .finish = begin_loading}, {.take = load_slice}, .server = s};
    pool_submit(s->reloading, &s->reload->job);
}
