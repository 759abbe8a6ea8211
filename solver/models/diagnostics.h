/* The order of the diagnostics, on which diagnostics.c and diagnostic_names.c agree:
 * each field's statistics, shallow water's invariants, and the errors of each field with an exact
 * solution. The spectra are those of the state's fields, then the wind's two of kinetic energy. */
#ifndef SPHEX_MODEL_DIAGNOSTICS_H
#define SPHEX_MODEL_DIAGNOSTICS_H

enum { STATISTIC_MEAN, STATISTIC_RMS, STATISTIC_MIN, STATISTIC_MAX, STATISTIC_COUNT };

enum {
    INVARIANT_MASS,
    INVARIANT_ENERGY,
    INVARIANT_ENSTROPHY,
    INVARIANT_MOMENTUM,
    INVARIANT_CFL,
    INVARIANT_COUNT
};

enum { NORM_L1, NORM_L2, NORM_LINF, NORM_COUNT };

#endif
