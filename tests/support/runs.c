#include "runs.h"

#include <dirent.h>
#include <string.h>

const char *pattern_config(void)
{
    write_text("pattern.cfg", "model = \"reaction_diffusion\";\n"
                              "resolution = { degree = 10; };\n"
                              "parameters = { a = 1; b = 3; };\n"
                              "equations = {\n"
                              "  u = \"0.05*lap(u) + a - (b + 1)*u + u^2*v + 0.1*z*sin(t)\";\n"
                              "  v = \"0.2*lap(v) + b*u - u^2*v\";\n"
                              "};\n"
                              "initial = { u = \"1 + 0.1*noise(3)\"; v = \"3 + 0.1*noise(3)\"; };\n"
                              "seed = 7;\n"
                              "time = { end = 1; step = 0.05; };\n"
                              "output = { every = 0.25; precision = \"double\"; };\n");
    return "pattern.cfg";
}

const char *water_config(void)
{
    write_text("water.cfg",
               "model = \"shallow_water\";\n"
               "resolution = { degree = 12; };\n"
               "topography = \"300*x*z\";\n"
               "equations = { q = \"1e6*lap(q) - 1e-5*q^2\"; };\n"
               "forcing = { h = \"1e-4*x*sin(t/3600)\"; };\n"
               "initial = { u = \"20*cos(lat)\"; v = 0; balanced_depth = 8000;\n"
               "            h = \"10*noise(4)\"; q = \"1 + 0.1*noise(3)\"; };\n"
               "dissipation = { hyperdiffusion = { order = 4; timescale = \"6 h\"; }; };\n"
               "time = { end = \"4 h\"; step = \"10 min\"; };\n"
               "output = { every = \"1 h\"; precision = \"double\"; };\n");
    return "water.cfg";
}

const char *with_streams(const char *path, const char *flow, const char *a, const char *b,
                         double unit)
{
    char *text = read_file(path, NULL), *end = strrchr(text, '}');
    assert_non_null(end);
    *end = '\0';
    write_text(
        path, text_of("%s derived = { product = \"%s*%s\"; late = \"product*(t > 4.4*tick)\"; flow "
                      "= \"%s\"; tick = %.17g; };\n"
                      "streams = {\n"
                      "  mean = { every = \"3*tick\"; statistic = \"mean\"; };\n"
                      "  spread = { every = \"4*tick\"; start = \"tick\"; statistic = "
                      "\"variance\"; zonal = true; };\n"
                      "  peak = { every = \"7*tick\"; statistic = \"max\"; grid = [5, 8]; "
                      "latitudes = \"poles\"; };\n"
                      "  waves = { every = \"4*tick\"; statistic = \"mean\"; harmonics = 4; };\n"
                      "  stations = { every = \"2*tick\"; points = ([90, 0], [10, 180]); }; }; };\n"
                      "particles = { floats = { velocity = \"flow\"; count = 50; every = "
                      "\"3*tick\"; fields = [\"product\"]; }; };\n",
                      text, a, b, flow, unit));
    return path;
}

process_result run_printed_command(process_result printer)
{
    const char *command = strstr(printer.err, text_of(":\n  %s resume ", sphex_program()));
    if (!command) /* the program's path needed quotes */
        command = strstr(printer.err, ":\n  '");
    assert_non_null(command);
    return process_run(&(process_options){.program = "sh"}, ARGS("-c", command + 2));
}

void assert_threads(process_result result, size_t threads)
{
    assert_contains(result.err, text_of("; %zu thread", threads));
}

double number_after(const char *text, const char *words)
{
    const char *at = strstr(text, words);
    assert_non_null(at);
    return strtod(at + strlen(words), NULL);
}

double checkpoint_number(const char *folder, const char *name, const char *variable)
{
    return read_variable(text_of("%s/%s", folder, name), variable).values[0];
}

static int is_entry(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

const char *folder_listing(const char *folder)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_entry, alphasort);
    assert_true(count >= 0);
    const char *listing = "";
    for (int i = 0; i < count; i++) {
        listing = text_of("%s%s ", listing, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return listing;
}

void assert_same_folder(const char *a, const char *b)
{
    char *names = text_of("%s", folder_listing(a)), *rest = NULL;
    assert_string_equal(names, folder_listing(b));
    for (char *name = strtok_r(names, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        size_t size_a = 0, size_b = 0;
        const char *bytes_a = read_file(text_of("%s/%s", a, name), &size_a);
        const char *bytes_b = read_file(text_of("%s/%s", b, name), &size_b);
        if (size_a != size_b || memcmp(bytes_a, bytes_b, size_a) != 0)
            fail_msg("%s differs between %s and %s", name, a, b);
    }
}

void flip_bit(const char *path, size_t offset)
{
    size_t size = 0;
    char *bytes = read_file(path, &size);
    assert_true(offset < size);
    bytes[offset] ^= 0x10;
    write_bytes(path, bytes, size);
}
