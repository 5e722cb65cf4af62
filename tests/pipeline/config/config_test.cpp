#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/pipeline/config/plan.hpp>

#include <fmt/core.h>

#include <filesystem>

namespace cloudcut::test {
namespace {

using Texts = std::vector<std::string>;

const std::vector<Stage>& toy_stages() {
  static const std::vector<Stage> stages = {
      {.type = "source",
       .help = "",
       .options = {{.name = "path", .kind = Kind::input_paths, .help = ""}},
       .inputs = Inputs::none},
      {.type = "link", .help = "", .graph = GraphUse::makes},
      {.type = "thin", .help = "", .graph = GraphUse::drops},
      {.type = "join", .help = "", .inputs = Inputs::many},
      {.type = "solve",
       .help = "",
       .options = {{.name = "strength",
                    .kind = Kind::number,
                    .help = "",
                    .fallback = "auto",
                    .words = {"auto"},
                    .range = above(0)},
                   {.name = "k",
                    .kind = Kind::integer,
                    .help = "",
                    .fallback = "8",
                    .range = between(1, 1e6)},
                   {.name = "loss",
                    .kind = Kind::choice,
                    .help = "",
                    .fallback = "kl",
                    .words = {"kl", "linear"}},
                   {.name = "exact", .kind = Kind::flag, .help = ""},
                   {.name = "note", .kind = Kind::text, .help = ""},
                   {.name = "columns", .kind = Kind::names, .help = ""},
                   {.name = "scales", .kind = Kind::numbers, .help = "", .range = at_least(0)}},
       .graph = GraphUse::needs},
      {.type = "sink",
       .help = "",
       .options = {{.name = "path", .kind = Kind::output_path, .help = "", .required = true},
                   {.name = "in_place", .kind = Kind::flag, .help = ""}}},
  };
  return stages;
}

Dag dag_of(const std::string& yaml, const std::vector<std::string>& assignments = {}) {
  return build_dag(parse_config(yaml, "p.yaml", assignments), toy_stages());
}

/// A pipeline whose solve stage, on line 4, has these options.
std::string solving(const std::string& options) {
  return "stages:\n- type: source\n- type: link\n- {type: solve, " + options + "}\n";
}

Settings solver_of(const std::string& yaml, const Texts& assignments = {}) {
  return dag_of(yaml, assignments).nodes[2].settings;
}

testing::AssertionResult refused(const std::string& yaml,
                                 std::initializer_list<std::string_view> parts,
                                 const Texts& assignments = {}) {
  return throws<ConfigError>([&] { const Plan plan(dag_of(yaml, assignments)); }, parts);
}

TEST(Options, HaveDefaultsAndTypes) {
  const Settings defaults = solver_of(solving("note: null"));
  EXPECT_EQ(defaults.text("strength"), "auto");
  EXPECT_FALSE(defaults.optional_number("strength"));
  EXPECT_EQ(defaults.integer("k"), 8);
  EXPECT_FALSE(defaults.flag("exact"));
  EXPECT_FALSE(defaults.has("note"));

  const Settings given = solver_of(solving(
      "strength: .5, k: 1e3, loss: Linear, exact: yes, columns: 'a, b', scales: [1, +2.5]"));
  EXPECT_EQ(given.number("strength"), 0.5);
  EXPECT_EQ(given.integer("k"), 1000);
  EXPECT_EQ(given.choice<int>("loss"), 1);
  EXPECT_TRUE(given.flag("exact"));
  EXPECT_EQ(given.texts("columns"), (Texts{"a", "b"}));
  EXPECT_EQ(given.numbers("scales"), (std::vector{1.0, 2.5}));
  EXPECT_EQ(solver_of(solving("columns: ['a,b']")).texts("columns"), Texts{"a,b"});
}

TEST(Options, WrongOnesNameTheLineAndTheRemedy) {
  EXPECT_TRUE(refused(solving("strenght: 1"), {"p.yaml, line 4", "did you mean 'strength'?"}));
  EXPECT_TRUE(refused(solving("loss: liner"), {"line 4", "did you mean 'linear'?"}));
  EXPECT_TRUE(refused(solving("strength: 0"), {"a number above 0, or auto", "'0'"}));
  for (const char* wrong : {"k: 2.5", "k: 0", "k: eight", "k: [1]", "k: 8x", "strength: nan",
                            "strength: inf", "strength: '0,5'", "exact: maybe", "scales: [1, -1]",
                            "columns: 'a,,b'", "note: {a: b}", "columns: [[a]]"}) {
    EXPECT_TRUE(refused(solving(wrong), {"line 4", "takes"})) << wrong;
  }
  EXPECT_TRUE(refused("stages:\n- type: source\n- type: sink", {"line 3", "needs `path`"}));
}

TEST(PipelineFile, WrongShapesAreRefused) {
  EXPECT_TRUE(refused("", {"p.yaml", "empty"}));
  EXPECT_TRUE(refused("- a", {"a map with"}));
  EXPECT_TRUE(refused("new: 1\nversion: 2", {"line 2", "version 1, not '2'"}));
  EXPECT_TRUE(refused("stage: []", {"did you mean 'stages'?"}));
  EXPECT_TRUE(refused("stages: []", {"needs `stages`"}));
  EXPECT_TRUE(refused("stages: [source]", {"`type`"}));
  EXPECT_TRUE(refused("stages:\n- type: sorce", {"line 2", "did you mean 'source'?"}));
  EXPECT_TRUE(
      refused(solving("") + "tiles: {size: 0}", {"line 5", "`size` takes a number above 0"}));
  EXPECT_TRUE(refused(solving("k: 1,\n  k: 2"), {"line 5", "`k` is given twice"}));
  EXPECT_TRUE(refused(solving("note: ${a}"), {"line 4", "in quotes"}));
  EXPECT_TRUE(refused(solving("k:8"), {"`k:8`", "a space after the colon"}));
  EXPECT_TRUE(refused("vars:\n  a: \"open\n" + solving(""), {"never closed"}));
  EXPECT_TRUE(refused("version:\u00a01\n" + solving(""), {"no-break space"}));
  EXPECT_TRUE(refused("```yaml\n" + solving("") + "```\n", {"line 1", "Markdown"}));
  EXPECT_TRUE(refused(solving("note: !flag"), {"line 4", "tag"}));
  EXPECT_TRUE(refused(solving("") + "---\n" + solving(""), {"second YAML document"}));
  EXPECT_TRUE(refused(std::string("a: b\n\0", 6), {"line 2", "binary"}));
}

TEST(PipelineFile, AliasesMergeAndStayWithinLimits) {
  const Dag dag = dag_of(
      "stages:\n- type: source\n- type: link\n- &a {type: solve, k: 3, exact: on}\n"
      "- {k: 4, <<: *a}\n---\n");
  EXPECT_EQ(dag.nodes[3].settings.integer("k"), 4);
  EXPECT_TRUE(dag.nodes[3].settings.flag("exact"));

  EXPECT_TRUE(refused("a: &a [*a]", {"its own anchor"}));
  EXPECT_TRUE(refused(std::string(40, '[') + std::string(40, ']'), {"32 levels"}));
  std::string aliases = "a0: &a0 x\n";
  std::string vars = "vars:\n  a0: x\n";
  for (int i = 1; i < 30; ++i) {
    aliases += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}]\n", i, i - 1);
    vars += fmt::format("  a{0}: ${{a{1}}}${{a{1}}}${{a{1}}}\n", i, i - 1);
  }
  EXPECT_TRUE(refused(aliases, {"limit of 100000 values"}));
  EXPECT_TRUE(refused(vars, {"16 MiB"}));
}

TEST(Vars, ExpandAndYieldToAssignments) {
  const std::string yaml = "vars: {a: x, b: '${a}/y', list: [p, q], unused: 1}\n" +
                           solving("note: '${b} $5 $${a}', columns: '${list}'");
  EXPECT_EQ(solver_of(yaml).text("note"), "x/y $5 ${a}");
  EXPECT_EQ(solver_of(yaml).texts("columns"), (Texts{"p", "q"}));

  const Settings set = solver_of(yaml, {"a=1", "a=${b}=", "list=[r, s]", "solve.k=3", "unused=2"});
  EXPECT_EQ(set.text("note"), "${b}=/y $5 ${a}");
  EXPECT_EQ(set.texts("columns"), (Texts{"r", "s"}));
  EXPECT_EQ(set.integer("k"), 3);
  EXPECT_EQ(solver_of(solving("k: '${k}'"), {"k=5"}).integer("k"), 5);

  EXPECT_TRUE(refused(yaml, {"--set lst", "did you mean 'list'?"}, {"lst=1"}));
  EXPECT_TRUE(refused(yaml, {"did you mean 'solve'?"}, {"solv.k=1"}));
  EXPECT_TRUE(refused(yaml, {"--set solve.k", "an integer"}, {"solve.k=x"}));
  EXPECT_TRUE(refused(yaml, {"NAME=VALUE"}, {"a"}));
  EXPECT_TRUE(refused(yaml, {"must stand alone"}, {"a=[1, 2]"}));
  EXPECT_TRUE(refused(solving("note: '${nope}'"), {"line 4", "'nope' is not defined"}));
  EXPECT_TRUE(refused(solving("note: '${open'"), {"never closed"}));
  EXPECT_TRUE(refused("vars: {a: }\n" + solving("note: '${a}/b'"), {"has no value"}));
}

TEST(Dag, IdsAndInputsHaveDefaults) {
  const Dag dag = dag_of(
      "stages: [{type: source}, {type: link}, {type: link, input: last},\n"
      "  {type: join, input: [link2, link]}, {id: last, type: source}]");
  EXPECT_EQ(dag.nodes[2].id, "link2");
  EXPECT_EQ(dag.nodes[1].inputs, std::vector<std::size_t>{0});
  EXPECT_EQ(dag.nodes[3].inputs, (std::vector<std::size_t>{2, 1}));
  EXPECT_TRUE(dag.nodes[4].inputs.empty());
  EXPECT_TRUE(dag.follows(3, 4));
  EXPECT_FALSE(dag.follows(1, 4));
}

TEST(Dag, WrongConnectionsAreRefused) {
  const std::string start = "stages:\n- {id: s, type: source}\n";
  EXPECT_TRUE(refused(start + "- {id: s, type: link}", {"line 3", "two stages have the id 's'"}));
  EXPECT_TRUE(refused(start + "- {type: link, input: t}", {"line 3", "no stage has the id 't'"}));
  EXPECT_TRUE(refused(start + "- {type: link, input: thin}\n- type: thin",
                      {"line 3", "cycle: link reads thin reads link"}));
  EXPECT_TRUE(refused(start + "- type: solve", {"line 3", "needs a graph", "one of link"}));
  EXPECT_TRUE(
      refused(start + "- type: link\n- type: thin\n- type: solve", {"line 5", "'thin' drops"}));
  EXPECT_TRUE(refused(start + "- type: link\n- {type: solve, input: s}", {"needs a graph"}));
  EXPECT_TRUE(refused(start + "- type: join", {"two or more"}));
  EXPECT_TRUE(refused(start + "- {type: link, input: [s, s]}", {"takes one input"}));
  EXPECT_TRUE(refused(start + "- {type: source, input: s}", {"takes no `input`"}));
  EXPECT_TRUE(refused("stages: [{type: link}]", {"has no input"}));
}

TEST(Dag, AnyTextSurvivesPrinting) {
  const Texts pieces = {"$", "{", "}", "\"", "'",  "\\", " ", "#",    ":", "-", ",",
                        "*", "&", "!", "\t", "\n", "é",  "a", "null", "~", "."};
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    std::string text;
    for (auto length = 1 + random.below(5); length > 0; --length)
      text += pieces[random.below(pieces.size())];
    const std::string printed = to_yaml(dag_of(solving("scales: [0.1]"), {"solve.note=" + text}));
    ASSERT_EQ(solver_of(printed).text("note"), text) << printed;
    ASSERT_EQ(to_yaml(dag_of(printed)), printed);
  }
}

class Files : public testing::Test {
 protected:
  Files() {
    std::filesystem::current_path(folder_.path(""));
    std::filesystem::create_directories("in/sub.a");
    for (const char* name : {"in/b.a", "in/a.a", "in/a.b.gz", "in/[x].c"}) folder_.write(name, "");
  }
  ~Files() override { std::filesystem::current_path(earlier_); }

  static std::string copying(const std::string& from, const std::string& to) {
    return "stages:\n- {type: source, path: " + from + "}\n- {type: sink, path: " + to + "}\n";
  }
  static Texts inputs(const std::string& from) {
    return Plan(dag_of(copying(from, "out"))).nodes_of(0)[0].settings.texts("path");
  }

  std::filesystem::path earlier_ = std::filesystem::current_path();
  TempFolder folder_;
};

TEST_F(Files, GlobsListsAndWindowsSeparators) {
  EXPECT_EQ(inputs("'in/*.a'"), (Texts{"in/a.a", "in/b.a"}));
  EXPECT_EQ(inputs("[in/b.a, 'in/*.a']"), (Texts{"in/b.a", "in/a.a"}));
  EXPECT_EQ(inputs("'in/[x].c'"), Texts{"in/[x].c"});
  EXPECT_EQ(inputs(R"(in\a.a)"), Texts{"in/a.a"});
  EXPECT_EQ(folder_.list(), Texts{"in"});

  EXPECT_TRUE(refused(copying("in/b.aa", "o"), {"line 2", "in/b.aa", "did you mean 'b.a'?"}));
  EXPECT_TRUE(refused(copying("'*.z'", "o"), {"no file matches"}));
  EXPECT_TRUE(refused(copying("in", "o"), {"a folder with no file of a known format"}));
  EXPECT_TRUE(refused(copying("in/a.a", R"("out\new")"), {"line 3", "single quotes"}));
  EXPECT_TRUE(refused(copying("in/a.a", R"("out\New")"), {"line 3", "single quotes"}));
  EXPECT_TRUE(refused(copying("in/a.a", R"("out\scan")"), {"line 3", "single quotes"}));
  EXPECT_TRUE(refused(copying("in/a.a", R"('C:\out')"), {"no Windows drives"}));
}

TEST_F(Files, OutputsDestroyNothing) {
  std::filesystem::create_directory_symlink("in", "link");
  EXPECT_TRUE(refused(copying("in/a.a", "in"), {"line 3", "a folder"}));
  EXPECT_TRUE(refused(copying("in/a.a", "in/b.a/deep/o"), {"b.a is not a folder"}));
  EXPECT_TRUE(refused(copying("in/a.a", "p.yaml"), {"the pipeline file"}));
  EXPECT_TRUE(refused(copying("'in/*.a'", "link/./b.a"), {"overwrite an input", "in_place"}));
  EXPECT_TRUE(refused(copying("in/a.a", "o") + "- {type: sink, path: in/../o}",
                      {"line 4", "stage 'sink' writes this file too"}));

  const std::string in_place = copying("in/a.a", "in/a.a, in_place: true");
  EXPECT_NO_THROW(Plan(dag_of(in_place)));
  EXPECT_TRUE(refused(in_place + "- {type: source, path: in/a.a}", {"before stage 'source2'"}));
  EXPECT_TRUE(throws<ConfigError>([] { Plan(dag_of(copying("in/a.a", "o")), Texts{"link/a.a"}); },
                                  {"itself uses"}));
}

TEST_F(Files, NameGivesOneRunPerInput) {
  const Plan plan(dag_of(copying("'in/*.a'", "'out/{name}/{name}.z'") +
                         "- {type: source, path: 'in/{name}.a'}"));
  ASSERT_EQ(plan.run_count(), 2U);
  const std::vector<Node> second = plan.nodes_of(1);
  EXPECT_EQ(second[0].settings.texts("path"), Texts{"in/b.a"});
  EXPECT_EQ(second[1].settings.text("path"), "out/b/b.z");
  EXPECT_EQ(second[2].settings.texts("path"), Texts{"in/b.a"});

  EXPECT_TRUE(refused(copying("'in/a.*'", "'{name}.z'"), {"in/a.a and in/a.b.gz", "same stem"}));
  const std::string batch = copying("'in/*.a'", "'{name}.z'");
  EXPECT_TRUE(refused(batch + "- {type: sink, path: all}", {"line 4", "put {name} in this path"}));
  EXPECT_TRUE(refused(batch + "- {type: source, path: 'in/*.a'}", {"line 4", "already runs over"}));
  EXPECT_TRUE(refused(copying("null", "'{name}.z'"), {"needs a read stage"}));
}

}  // namespace
}  // namespace cloudcut::test
