/* Runs every case whose name matches the argument, if there is one: in XDP, then in TC. */
#include <err.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "suite.h"

static VEC(struct test_case) cases;

void register_case(const struct test_case *test)
{
	*VEC_PUSH(&cases) = *test;
}

static int compare_text(const char *a, const char *b)
{
	return strcmp(a ?: "", b ?: "");
}

/* Cases with the same set-up stand together, since each `apply` takes a while. */
static int compare_cases(const void *first, const void *second)
{
	const struct test_case *a = first;
	const struct test_case *b = second;

	return compare_text(a->setup.file, b->setup.file)
		       ?: compare_text(a->setup.settings, b->setup.settings)
		       ?: strcmp(a->name, b->name);
}

static void run_case(void **state)
{
	const struct test_case *test = *state;

	release_packets();
	router_apply(&test->setup);
	wire_begin_test();
	test->run();
	wire_end_test();
}

/* Last, when every other case has run. */
static const struct test_case coverage = {.name = "each_drop_reason_has_a_packet",
					  .run = check_every_reason_was_caused};

static int run_cases(bool xdp, const char *pattern)
{
	const char *mode = xdp ? "xdp" : "tc";
	VEC(struct CMUnitTest) tests = {};

	VEC_FOREACH(test, &cases)
		if (!fnmatch(pattern, test->name, 0) && (xdp || !test->xdp_only))
			*VEC_PUSH(&tests) = (struct CMUnitTest){
				.name = xasprintf("%s/%s", mode, test->name),
				.test_func = run_case,
				.initial_state = test,
			};
	if (!tests.count)
		return 0;
	router_create(xdp);
	wire_open();
	return _cmocka_run_group_tests(mode, tests.items, tests.count, NULL, NULL);
}

int main(int argc, char **argv)
{
	bool failed = false;

	qsort(cases.items, cases.count, sizeof(*cases.items), compare_cases);
	if (argc == 1)
		register_case(&coverage);
	for (int xdp = 1; xdp >= 0; xdp--) {
		pid_t child = fork();
		int status;

		if (!child)
			exit(run_cases(xdp, argc > 1 ? argv[1] : "*") != 0);
		if (child < 0 || waitpid(child, &status, 0) < 0)
			err(1, "cannot run the tests");
		failed |= status != 0;
	}
	return failed;
}
