// Runs the CXXRTL model of a Chip, for compiled.py.
#include "chip.cc"

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

using Chip = cxxrtl_design::p_top;

EXPORT Chip *chip_create() {
    Chip *chip = new Chip;
    chip->p_rx.set<bool>(true);
    chip->step();
    return chip;
}

EXPORT void chip_destroy(Chip *chip) { delete chip; }

// Returns how many changes it stored. There must be room for one in every cycle.
EXPORT int64_t chip_run(Chip *chip, int64_t cycle, int64_t until, const int64_t *flip,
                        int64_t flips, int64_t *cycles, uint32_t *levels) {
    const int64_t *end = flip + flips;
    int64_t changes = 0;
    chip->p_clk.set<bool>(true);
    for (; cycle < until; cycle++) {
        for (; flip != end && *flip == cycle; flip++)
            chip->p_rx = chip->p_rx.bit_not();
        // Nothing happens on a falling edge, so every step is made a rising one.
        chip->prev_p_clk.set<bool>(false);
        auto before = chip->p_active.curr;
        chip->eval();
        chip->commit();
        if (chip->p_active.curr != before) {
            cycles[changes++] = cycle;
            for (uint32_t word : chip->p_active.curr.data)
                *levels++ = word;
        }
    }
    return changes;
}
