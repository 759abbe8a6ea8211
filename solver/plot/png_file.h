/* A PNG file, animated (APNG) if it has several frames. It appears whole or not at all. */
#ifndef SPHEX_PNG_FILE_H
#define SPHEX_PNG_FILE_H

#include "base/fault.h"
#include "plot/canvas.h"

typedef struct {
    size_t frame_count;
    /* Leaves the frame on the canvas that was given to png_file_write. */
    bool (*draw)(void *context, size_t frame, fault *error);
    void *context;
    bool many_colours; /* only then do PNG's filters repay the time that they take */
} png_frames;

bool png_file_write(const char *path, const canvas *image, const png_frames *frames, fault *error);

#endif
