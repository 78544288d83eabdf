/* Plays a scenario in a world. It works by timers and callbacks alone, so anyone may step the bus, and hosts
 * from outside may share it. */
#pragma once

#include "sim/host/observer.h"
#include "sim/host/scenario/scenario.h"

typedef struct SimRunner SimRunner;

/* The world needs as many cameras and hosts as the scenario names, and both must outlive the runner, which is
 * the client of those hosts' drivers. The scenario's times count from now. A failed expectation is a
 * SIM_FAILURE. Its faults stay in force after the last line, until the runner is freed. */
SimRunner *sim_runner_new(const SimScenario *scenario, SimWorld *world, SimObserver observer);
void sim_runner_free(SimRunner *runner);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimRunner, sim_runner_free)

/* The node that the scenario calls SIM_SCENARIO_DRIVER. Set it before the bus runs. */
void sim_runner_set_driver(SimRunner *runner, SimNode *machine);

/* Whether it has finished by an `end` line, and not by running out of lines. */
bool sim_runner_met_end(const SimRunner *runner);
/* For when the bus has stopped: tells of each fault that met no packet and each expectation left open. */
void sim_runner_sum_up(const SimRunner *runner);
/* For when it is cut short: tells of the first line that did not run, as a failure if any of those left
 * expects something. */
void sim_runner_tell_of_rest(const SimRunner *runner);
