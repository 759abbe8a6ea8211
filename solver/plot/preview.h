/* The picture that every run leaves. */
#ifndef SPHEX_PREVIEW_H
#define SPHEX_PREVIEW_H

#include <stdbool.h>

#include "base/fault.h"

/* Draw the last record of folder/fields.nc, which must be synced or closed, into
 * folder/preview.png. The picture appears whole, by way of preview.png.tmp. Memory does not
 * grow with the grid. Does not communicate: call it on one rank. */
bool preview_write(const char *folder, fault *error);

#endif
