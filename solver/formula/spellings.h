/* What NumPy, Fortran, C and MATLAB call the functions. */
#ifndef SPHEX_FORMULA_SPELLINGS_H
#define SPHEX_FORMULA_SPELLINGS_H

/* The name here of a function that means the same; otherwise the name itself. */
const char *spelling_of_function(const char *name);

/* How to write a function that is not built in, or NULL. A near name is no help for these, since
 * sinc is not sin. */
const char *spelling_recipe(const char *name);

#endif
