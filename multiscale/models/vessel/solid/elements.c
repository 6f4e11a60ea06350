/* Runs a function of element.c in each of the tasks, and adds up what they return. */

long in_threads(int threads, long sweep, long job, long tasks) {
  long inverted = 0;
  PARALLEL_WITH(reduction(+ : inverted))
  FOR(task, tasks) inverted += ((int (*)(const void *, int))sweep)((const void *)job, task);
  return inverted;
}
