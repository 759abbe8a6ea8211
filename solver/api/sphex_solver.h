/* The solver as a library: simulations in memory, and runs into a folder.
 *
 * A config is `text`, or if that is NULL the file at `path`. Beside a text, `path` is its name in
 * messages and the place from which relative data files are found; it may then be NULL.
 * `overrides` is NULL, or a list of "KEY=VALUE", as for --set, that ends with NULL.
 *
 * Nothing here prints, exits or handles a signal. A context and its simulations serve one thread
 * at a time; separate contexts may be used at once. The library takes turns with itself in netCDF
 * and in FFTW's planner, so other threads of yours must keep out of those during its calls. */
#ifndef SPHEX_SOLVER_H
#define SPHEX_SOLVER_H

#include <stdbool.h>
#include <stddef.h>

#include "sphex.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The values are the program's exit statuses. */
typedef enum {
    SPHEX_DONE = 0,
    SPHEX_SYSTEM_FAILURE = 1,
    SPHEX_BAD_INPUT = 2,
    SPHEX_BLOW_UP = 3,
    SPHEX_STOPPED = 75
} sphex_result;

SPHEX_API const char *sphex_version(void);

/* ---- Contexts: how calls are made, and why the latest one failed ---- */

typedef struct sphex_context sphex_context;

/* NULL without memory. Destroy its simulations first. Both destructors accept NULL. */
SPHEX_API sphex_context *sphex_context_create(void);
SPHEX_API void sphex_context_destroy(sphex_context *context);

/* Of the latest call that returned a sphex_result: its failure, and its warnings with a newline
 * after each, up to 8 KB. Either may be "". */
SPHEX_API const char *sphex_context_error(const sphex_context *context);
SPHEX_API const char *sphex_context_warnings(const sphex_context *context);

/* Of a run. Later releases may add members at the end. */
typedef struct {
    double time;
    double fraction,
        seconds; /* of this call's model time, and of the wall clock while it stepped */
    bool finished;
    const char *text; /* the program's progress line */
} sphex_progress;

/* Listeners are called on the caller's thread, and may call only sphex_context_stop. One gets each
 * note and warning. The other gets a run's first step, its last, and up to ten a second. */
typedef void sphex_message_listener(void *data, bool warning, const char *text);
typedef void sphex_progress_listener(void *data, const sphex_progress *progress);
SPHEX_API void sphex_context_listen(sphex_context *context, sphex_message_listener *messages,
                                    sphex_progress_listener *progress, void *data);

/* For runs and for simulations that are made later. The default, 0, is as many as are fastest. */
SPHEX_API void sphex_context_set_threads(sphex_context *context, size_t threads);

/* A run or an advance ends as SPHEX_STOPPED, after a whole step, once it has taken this long or has
 * been asked to stop. A run writes a checkpoint first. Any thread or signal handler may ask; the
 * request lasts until a run or an advance returns. */
SPHEX_API void sphex_context_set_wall_time(sphex_context *context, double seconds);
SPHEX_API void sphex_context_stop(sphex_context *context);

/* ---- Runs, as by `sphex run` and `sphex resume` ---- */

/* Flags, as --overwrite and --from. */
enum { SPHEX_OVERWRITE = 1, SPHEX_FROM_PREVIOUS = 2, SPHEX_FROM_INITIAL = 4 };

/* A NULL folder is runs/<config name>. */
SPHEX_API sphex_result sphex_run(sphex_context *context, const char *text, const char *path,
                                 const char *const *overrides, const char *folder, unsigned flags);

/* The source is a run's folder or a checkpoint. With a NULL folder it goes on in place. */
SPHEX_API sphex_result sphex_resume(sphex_context *context, const char *source,
                                    const char *const *overrides, const char *folder,
                                    unsigned flags);

/* ---- Simulations, which write nothing unless they are saved ---- */

typedef struct sphex_simulation sphex_simulation;

/* From the initial values; or from a run's folder or a checkpoint, where the overrides may change
 * what those of a branch may. On failure *handle is NULL. */
SPHEX_API sphex_result sphex_simulation_create(sphex_context *context, const char *text,
                                               const char *path, const char *const *overrides,
                                               sphex_simulation **handle);
SPHEX_API sphex_result sphex_simulation_load(sphex_context *context, const char *source,
                                             const char *const *overrides,
                                             sphex_simulation **handle);
SPHEX_API void sphex_simulation_destroy(sphex_simulation *handle);

/* Write a checkpoint, which replaces an earlier one as a whole or not at all, and no other file. */
SPHEX_API sphex_result sphex_simulation_save(sphex_simulation *handle, const char *path);

/* Step to this model time, which may be past time.end unless data is followed. After a blow-up the
 * fields can be read, and nothing else can be done. */
SPHEX_API sphex_result sphex_simulation_advance(sphex_simulation *handle, double time);
SPHEX_API double sphex_simulation_time(const sphex_simulation *handle);
SPHEX_API size_t sphex_simulation_steps(const sphex_simulation *handle);

/* The grid is nlat rows of nlon values, as in fields.nc, and so south first: latitudes are
 * -90 + (row + 1/2) 180 / nlat degrees, and longitudes 360 column / nlon. */
typedef struct {
    size_t degree, nlat, nlon;
} sphex_shape;
SPHEX_API sphex_shape sphex_simulation_shape(const sphex_simulation *handle);

/* The fields of the state, then the monitored and derived ones; NULL after the last. */
SPHEX_API const char *sphex_simulation_name(const sphex_simulation *handle, size_t index);

/* 1 for a scalar, 2 for a vector, and 0 for a name that is neither. */
SPHEX_API size_t sphex_simulation_width(const sphex_simulation *handle, const char *name);

/* `count` is the number of doubles in the array, and must be that of the field. A vector is its
 * eastward grid and then its northward, or the coefficients of its curl and then of its divergence.
 * Coefficients have the layout of sphex.h. Only the state can be set; values on the grid are
 * projected onto its degrees. What is not finite or breaks a requirement changes nothing. */
SPHEX_API sphex_result sphex_simulation_get_grid(sphex_simulation *handle, const char *name,
                                                 size_t count, double *values);
SPHEX_API sphex_result sphex_simulation_set_grid(sphex_simulation *handle, const char *name,
                                                 size_t count, const double *values);
SPHEX_API sphex_result sphex_simulation_get_coefficients(sphex_simulation *handle, const char *name,
                                                         size_t count, double *coef);
SPHEX_API sphex_result sphex_simulation_set_coefficients(sphex_simulation *handle, const char *name,
                                                         size_t count, const double *coef);

#ifdef __cplusplus
}
#endif

#endif
