/* Starting with settings that the libraries can live with. */
#ifndef SPHEX_STARTUP_H
#define SPHEX_STARTUP_H

/* Give OpenMP, and it alone, the threads that were hidden from the libraries while they loaded.
 * Call it first. */
void startup_restore_threads(void);

#endif
