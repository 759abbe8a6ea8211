/* Particles as dots, and the ways by which they came. */
#ifndef SPHEX_TRACKS_H
#define SPHEX_TRACKS_H

#include "plot/projection.h"

typedef struct {
    const plot_data *data;
    const plot_variable *latitude, *longitude;
    double *latitudes, *longitudes; /* of all the particles, in one record */
    size_t count;                   /* of those that have a track */
    float (*ways)[2];               /* their latitudes and longitudes, record by record */
} particle_tracks;

/* Reads the page's data up to its last frame. The tracks last until that data is closed. */
bool tracks_read(particle_tracks *tracks, plot_page *page, fault *error);

bool tracks_draw(particle_tracks *tracks, const projection *sphere, size_t record, fault *error);

#endif
