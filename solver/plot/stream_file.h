/* The file of a stream or of particles, by the name that the user gives. */
#ifndef SPHEX_STREAM_FILE_H
#define SPHEX_STREAM_FILE_H

#include "io/plot_data.h"

/* An unknown name is refused with those that the folder has. Start *data from {0}, and close it
 * whether or not this succeeds. */
bool stream_file_open(const char *folder, const char *name, plot_data *data, fault *error);

#endif
