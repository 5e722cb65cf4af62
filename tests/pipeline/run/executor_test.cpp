#include "support/support.hpp"
#include <cloudcut/pipeline/job.hpp>

#include <chrono>
#include <thread>

namespace cloudcut::test {
namespace {

// Stages are plain functions, so they signal through these.
std::atomic<int> arrivals;
std::weak_ptr<const FormatHeader> watched;

/// The deadline only keeps a broken executor from hanging the test.
bool eventually(const std::function<bool()>& condition) {
  for (int tries = 0; tries < 120'000 && !condition(); ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return condition();
}

Frame make(StageContext& /*context*/) {
  Frame frame(3);
  frame.metadata().header = std::make_shared<FormatHeader>();
  watched = frame.metadata().header;
  return frame;
}

Frame replace(StageContext& context) {
  context.summary.set("source_alive", !watched.expired());
  context.monitor.warn("replaced");
  return Frame(context.input().rows() * 2 + context.inputs.size() - 1);
}

Frame meet(StageContext& context) {
  ++arrivals;
  context.summary.set("met", eventually([] { return arrivals == 2; }));
  return context.input();
}

Frame spin(StageContext& context) {
  ++arrivals;
  eventually([&] {
    context.monitor.check();
    return false;
  });
  ADD_FAILURE() << "it was never cancelled";
  return context.input();
}

Frame fail(StageContext& /*context*/) {
  eventually([] { return arrivals > 0; });
  throw DataError("it broke");
}

Frame exhaust(StageContext& /*context*/) { throw std::bad_alloc(); }

std::vector<StageRecord> run(const std::string& stages, int threads, RunObserver&& observer = {}) {
  static const Stage table[] = {
      {.type = "make", .help = "", .inputs = Inputs::none, .run = make},
      {.type = "replace", .help = "", .run = replace},
      {.type = "join", .help = "", .inputs = Inputs::many, .run = replace},
      {.type = "meet", .help = "", .run = meet},
      {.type = "spin", .help = "", .run = spin},
      {.type = "fail", .help = "", .run = fail},
      {.type = "exhaust", .help = "", .run = exhaust},
  };
  arrivals = 0;
  const Config config = parse_config("stages: [{type: make}, " + stages + "]", "p.yaml");
  const RunResult result = run_plan(Plan(build_dag(config, table)), {.threads = threads}, observer);
  result.throw_if_failed();
  return result.stages;
}

TEST(Executor, RunsEveryLeafAndKeepsTheOrderOfInputs) {
  for (const int threads : {1, 4}) {
    const auto records =
        run("{type: join, input: [replace, make, make]}, "
            "{type: replace, input: make}, {type: replace}",
            threads);
    ASSERT_EQ(records.size(), 4U);
    EXPECT_EQ(records[1].rows, 14U);
    EXPECT_EQ(records[3].id, "replace2");
    EXPECT_EQ(records[3].rows, 12U);
    EXPECT_EQ(records[3].warnings, std::vector<std::string>{"replaced"});
  }
}

TEST(Executor, FreesAFrameAfterItsLastReader) {
  const auto records = run("{type: replace}, {type: replace, input: make}, {type: replace}", 1);
  EXPECT_TRUE(records[2].keys.at("source_alive").as<bool>());
  EXPECT_FALSE(records[3].keys.at("source_alive").as<bool>());
}

TEST(Executor, RunsBranchesSideBySide) {
  const auto records = run("{type: meet}, {type: meet, input: make}", 2);
  EXPECT_TRUE(records[1].keys.at("met").as<bool>());
  EXPECT_TRUE(records[2].keys.at("met").as<bool>());
}

TEST(Executor, TheFirstErrorCancelsTheRest) {
  EXPECT_TRUE(
      throws<DataError>([] { run("{type: spin}, {type: fail, input: make}, {type: meet}", 2); },
                        {"p.yaml, line 1", "stage 'fail'", "it broke"}));
  EXPECT_EQ(arrivals, 1);
  EXPECT_TRUE(throws<DataError>([] { run("{type: exhaust}", 1); }, {"out of memory", "'exhaust'"}));
}

TEST(Executor, TheObserverCancels) {
  struct Impatient : RunObserver {
    bool cancelled() const override { return arrivals > 0; }
  };
  EXPECT_TRUE(throws<Cancelled>([] { run("{type: spin}", 1, Impatient()); }));
}

}  // namespace
}  // namespace cloudcut::test
