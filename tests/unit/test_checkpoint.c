/* The parts of a checkpoint's header whose length varies. */
#include <math.h>

#include "support/checkpoints.h"
#include "support/support.h"

static void store(const checkpoint_header *header, double last)
{
    sphex_basis *basis = NULL;
    assert_int_equal(sphex_basis_create(header->degree, NULL, SPHEX_DOUBLE, NULL, &basis),
                     SPHEX_OK);
    const sphex_layout *layout = sphex_basis_layout(basis);
    double *coef = scratch_memory(layout->size * sizeof *coef);
    coef[0] = 7;
    coef[header->degree * SPHEX_LANES] = last;
    const checkpoint_field field = {CHECKPOINT_STATE, "u", coef};
    fault error;
    assert_true(checkpoint_write("c.nc", header, 1, &field, layout, NULL, &error));
    sphex_basis_destroy(basis);
    assert_true(read_variable("c.nc", "state_u").values[0] == 7);
}

static void assert_comes_back(const checkpoint_header *header, size_t memory, bool constants)
{
    store(header, 1);
    assert_int_equal(read_variable("c.nc", "controller").count, memory);
    assert_int_equal(has_variable("c.nc", "constants"), constants);
    assert_true(read_last("c.nc", "reference_depth") == header->constants[0]);

    checkpoint *file = NULL;
    fault error;
    assert_true(checkpoint_open("c.nc", NULL, &file, NULL, &error));
    const checkpoint_header *read = &file->header;
    assert_memory_equal(read->constants, header->constants, sizeof header->constants);
    assert_memory_equal(&read->position.controller, &header->position.controller,
                        sizeof(stepper_memory));
    checkpoint_close(file);
}

static void only_what_is_in_use_is_stored(void **state)
{
    (void)state;
    checkpoint_header header = {
        .config = "a", .history = "b", .degree = 3, .records = 1, .constants = {-5}};
    double *memory = header.position.controller.values;
    assert_comes_back(&header, 72, false);
    memory[71] = 1;
    assert_comes_back(&header, 72, false);
    memory[136] = 2;
    header.constants[1] = 3;
    assert_comes_back(&header, 200, true);
    memory[263] = 4;
    header.constants[1] = 0;
    header.constants[127] = 6;
    assert_comes_back(&header, 264, true);
}

static void a_value_that_is_no_number_is_damage(void **state)
{
    (void)state;
    store(
        &(checkpoint_header){
            .config = "a", .history = "b", .degree = 3, .records = 1, .constants = {1, NAN}},
        1);
    fault error;
    assert_false(checkpoint_verify("c.nc", &error));
    assert_contains(error.message, "is damaged: its variable 'constants'");
    store(&(checkpoint_header){.config = "a", .history = "b", .degree = 3, .records = 1}, NAN);
    assert_false(checkpoint_verify("c.nc", &error));
    assert_contains(error.message, "is damaged: a coefficient is not finite");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(only_what_is_in_use_is_stored),
        scratch_test(a_value_that_is_no_number_is_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
