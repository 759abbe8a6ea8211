/* Pictures of a run, from the files in its folder. */
#ifndef SPHEX_PLOT_H
#define SPHEX_PLOT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"

typedef enum { PLOT_MAP, PLOT_GLOBE, PLOT_SPECTRUM, PLOT_SERIES } plot_view;
typedef enum { PLOT_ARROWS, PLOT_STREAMLINES } plot_vectors;

/* The options that only some pictures take. */
enum {
    PLOT_GIVEN_TIME = 1,
    PLOT_GIVEN_ANIMATE = 2,
    PLOT_GIVEN_CENTER = 4,
    PLOT_GIVEN_RANGE = 8,
    PLOT_GIVEN_VECTORS = 16,
    PLOT_GIVEN_VIEW = 32
};

/* In the order of these, and ending with NULL. */
extern const char *const plot_view_names[], *const plot_vectors_names[], *const plot_given_names[];

enum { PLOT_LEAST_WIDTH = 320, PLOT_MOST_WIDTH = 4096 };

/* Zero selects the default of each member but the folder. */
typedef struct {
    const char *folder;
    const char *stream; /* by default the fields or the diagnostics, as the view needs */
    unsigned given;     /* a picture that cannot heed one of these is refused */
    const char *output; /* by default a file in the folder, named after the field and the view */
    plot_view view;
    plot_vectors vectors;
    const char *field;
    const char *time; /* as the user wrote it; by default the last record's */
    bool animate;
    bool announce; /* note what was written; warnings are given in any case */
    size_t width;
    double latitude, longitude; /* of the middle of the picture, in degrees */
    double low, high;           /* of the colour scale */
} plot_request;

/* Memory does not grow with the grid of a field. Call it on one rank. */
bool plot_write(const plot_request *request, const reporter *report, fault *error);

#endif
