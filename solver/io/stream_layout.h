/* The dimensions, coordinates and attributes of a stream's file. docs/streams.md describes them. */
#ifndef SPHEX_IO_STREAM_LAYOUT_H
#define SPHEX_IO_STREAM_LAYOUT_H

#include "system/experiment.h"

/* Make the file, with no records. */
bool stream_layout_write(const experiment *setup, const system_stream *stream, const char *path,
                         fault *error);

#endif
