#include "support/support.hpp"
#include <cloudcut/pipeline/tiles/merging.hpp>

namespace cloudcut::test {
namespace {

StageRecord with_keys(const std::vector<Values::Entry>& keys) {
  StageRecord record;
  for (const auto& [key, value] : keys) record.keys.set(key, value);
  return record;
}

TEST(RecordMerger, FollowsTheStagesRulesAndTheValuesTypes) {
  constexpr tiles::KeyRule kRules[] = {{"cost", tiles::KeyRule::sum},
                                       {"rounds", tiles::KeyRule::largest}};
  tiles::RecordMerger merger({}, kRules);
  merger.add(with_keys({{"cost", 1.5},
                        {"rounds", 7},
                        {"count", 2},
                        {"error", 0.5},
                        {"done", true},
                        {"moves", NamedNumbers{{"a", 2}, {"b", 1}}}}),
             true);
  merger.add(with_keys({}), true);
  merger.add(with_keys({{"cost", 2.0},
                        {"rounds", 3},
                        {"count", 5},
                        {"error", 0.25},
                        {"done", false},
                        {"moves", NamedNumbers{{"b", 4}}},
                        {"new", 1}}),
             true);
  merger.end_step();

  const Values total = merger.total(3).keys;
  const StageRecord expected = with_keys({{"cost", 3.5},
                                          {"rounds", 7},
                                          {"count", 7},
                                          {"error", 0.5},
                                          {"done", false},
                                          {"moves", NamedNumbers{{"b", 5}, {"a", 2}}},
                                          {"new", Value()}});
  for (const auto& [key, value] : expected.keys) {
    EXPECT_EQ(total.at(key).variant(), value.variant()) << key;
  }
}

}  // namespace
}  // namespace cloudcut::test
