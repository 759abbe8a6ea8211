/* How the program meets signals. */
#ifndef SPHEX_SIGNALS_H
#define SPHEX_SIGNALS_H

#include <signal.h>

/* Let a file-size limit, or a reader of the messages that has gone, be a failed write. */
void signals_ignore_failed_writes(void);

/* From now on SIGINT, SIGTERM, SIGUSR1 and SIGHUP only put their number where the result points.
 * Calling this again changes nothing. */
const volatile sig_atomic_t *signals_catch_stops(void);

#endif
