#include "io/netcdf_calls.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* These two are the solver's only globals, and they exist because netCDF's and HDF5's do. */
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool silenced;

/* HDF5 prints each failure, also those that netCDF expects, unless each thread tells it not to.
 * netCDF does so only on the thread that first calls it, and need not have HDF5 at all. */
static void silence_hdf5(void)
{
    const void *found = dlsym(RTLD_DEFAULT, "H5Eset_auto2");
    int (*set_printer)(int64_t stack, void *printer, void *data) = NULL;
    memcpy((void *)&set_printer, (const void *)&found, sizeof set_printer); /* ISO C has no cast */
    if (set_printer)
        (void)set_printer(0, NULL, NULL);
    silenced = true;
}

void netcdf_take_turn(void)
{
    const int cause = errno;
    (void)pthread_mutex_lock(&turn); /* a plain mutex cannot fail */
    if (!silenced)
        silence_hdf5();
    errno = cause;
}

int netcdf_end_turn(int status)
{
    (void)pthread_mutex_unlock(&turn);
    return status;
}
