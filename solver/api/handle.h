/* The inside of a public simulation. */
#ifndef SPHEX_API_HANDLE_H
#define SPHEX_API_HANDLE_H

#include "api/context.h"
#include "run/advice.h"
#include "run/exchange.h"

struct sphex_simulation {
    sphex_context *context;
    opened_branch source; /* of a config, only the experiment */
    simulation sim;
    run_warnings warnings;
    size_t unchecked_steps; /* since the spectra were looked at */
    field_exchange fields;
    run_output output; /* planned for the first checkpoint */
    double given_end;  /* the config's time.end */
    double set_at;     /* the time at which a field was last set, or NaN */
    bool ruined;       /* a step has failed */
};

/* context_enter for a call that needs a state to go on from. Call context_leave in any case. */
bool handle_enter(sphex_simulation *self);

#endif
