// Names every public declaration of the release's headers, as a program could. It is only compiled.
//
// Each header comes after those that it includes and right before its declarations, so that no
// later header can stand in for it. Functions are called and not matched, so they may gain
// parameters with defaults, and structs may gain members at their end.

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace cloudcut {}
using namespace cloudcut;
using std::size_t, std::string, std::string_view, std::uint64_t;

/// Any value of a type.
template <class T>
T a();

template <class T>
using Span = std::span<const T>;
using In = Span<double>;
using Out = std::span<double>;
using Doubles = std::vector<double>;
using Maybe = std::optional<double>;

#define SAME(type, ...) static_assert(std::is_same_v<type, __VA_ARGS__>)
#define GIVES(type, ...) SAME(type, decltype(__VA_ARGS__))
#define MAKES(type, ...) GIVES(type, type(__VA_ARGS__))
#define DERIVES(type, base) static_assert(std::is_convertible_v<type*, base*>)

// FIELDS(STRUCT, TYPE, NAME, ...): it has these members, and takes them by name and by position.
#define FIELDS(S, ...)                        \
  EACH(HAS_FIELD, S, __VA_ARGS__)             \
  GIVES(S, S{EACH(BY_NAME, S, __VA_ARGS__)}); \
  GIVES(S, S{EACH(BY_POSITION, S, __VA_ARGS__)})
#define HAS_FIELD(S, type, name) GIVES(type, S::name);
#define BY_NAME(S, type, name) .name = a<type>(),
#define BY_POSITION(S, type, name) a<type>(),
#define EACH(F, S, ...) RESCAN(RESCAN(RESCAN(FIRST(F, S, __VA_ARGS__))))
#define FIRST(F, S, type, name, ...) \
  F(S, type, name) __VA_OPT__(NEXT PARENTHESES(F, S, __VA_ARGS__))
#define NEXT() FIRST
#define PARENTHESES ()
#define RESCAN(...) AS_IT_IS(AS_IT_IS(__VA_ARGS__))
#define AS_IT_IS(...) __VA_ARGS__

/// Whether these enumerators count from 0.
template <class... Enum>
constexpr bool in_order(Enum... values) {
  int next = 0;
  return ((static_cast<int>(values) == next++) && ...);
}

#include <cloudcut/core/buffer.hpp>
SAME(Buffer<int>, std::vector<int, Buffer<int>::allocator_type>);

#include <cloudcut/core/index.hpp>
SAME(Index, std::uint32_t);
static_assert(kNoIndex == 0xffffffff && kMaxRows >= 2'000'000'000 && kMaxEdges >= 2'000'000'000);

#include <cloudcut/core/type.hpp>
static_assert(in_order(Type::int8, Type::uint8, Type::int16, Type::uint16, Type::int32,
                       Type::uint32, Type::int64, Type::uint64, Type::float32, Type::float64,
                       Type::text));
constexpr auto kSize = [](auto value) { return sizeof value; };
static_assert(visit_type(Type::int16, kSize) == 2 && size_of(Type::float64) == 8);
static_assert(type_of<float>() == Type::float32 && name_of(Type::text) == "text");
static_assert(is_integer(Type::int8) && is_floating(Type::float32));

#include <cloudcut/core/error.hpp>
FIELDS(Location, string, file, string, place);
DERIVES(Error, std::runtime_error);
DERIVES(DataError, Error);
DERIVES(ConfigError, Error);
DERIVES(Cancelled, Error);
MAKES(Error, a<string>());
MAKES(Error, a<Location>(), a<string>());
MAKES(DataError, a<string>());
MAKES(DataError, a<Location>(), a<string>());
MAKES(ConfigError, a<string>());
MAKES(ConfigError, a<Location>(), a<string>());
GIVES(Cancelled, Cancelled{});
GIVES(const Location&, a<const Error&>().location());
GIVES(const string&, a<const Error&>().cause());

#include <cloudcut/core/random.hpp>
MAKES(Random, 1);
MAKES(Random, 1, 2);
GIVES(uint64_t, a<Random&>().bits());
GIVES(double, a<Random&>().uniform());
GIVES(double, a<Random&>().uniform(0.0, 1.0));
GIVES(uint64_t, a<Random&>().below(2));
GIVES(double, a<Random&>().normal());

#include <cloudcut/core/monitor.hpp>
FIELDS(Iterate, size_t, iteration, double, objective, Maybe, gap);
FIELDS(Trial, double, strength, double, score, string_view, measure);
struct OwnObserver : Observer {
  void on_begin(string_view, uint64_t) override;
  void on_advance(uint64_t) override;
  void on_note(string_view) override;
  void on_warning(string_view) override;
  void on_iterate(const Iterate&) override;
  void on_trial(const Trial&) override;
  bool wants_curves() const override;
  bool cancelled() const override;
};
static_assert(!std::is_abstract_v<Observer> && std::has_virtual_destructor_v<Observer>);
extern const Monitor monitor;
GIVES(Monitor, Monitor{});
MAKES(Monitor, a<OwnObserver&>());
GIVES(void, monitor.check());
GIVES(void, monitor.begin(a<string_view>(), 1));
GIVES(void, monitor.advance(1));
GIVES(void, monitor.note(a<string_view>()));
GIVES(void, monitor.warn(a<string_view>()));
GIVES(bool, monitor.wants_curves());
GIVES(void, monitor.iterate(a<Iterate>()));
GIVES(void, monitor.trial(a<Trial>()));

#include <cloudcut/core/column.hpp>
extern const Column column;
MAKES(Column, a<Buffer<float>>());
MAKES(Column, a<Buffer<float>>(), 3);
MAKES(Column, Type::int8, a<std::shared_ptr<const void>>(), 1, 1);
GIVES(Column, Column::text(a<Buffer<std::int32_t>>(), a<std::vector<string>>()));
GIVES(Type, column.type());
GIVES(size_t, column.rows());
GIVES(size_t, column.width());
GIVES(In, column.values<double>());
GIVES(size_t, column.visit(kSize));
GIVES(Span<std::byte>, column.bytes());
GIVES(Span<string>, column.dictionary());
GIVES(Column, column.as(Type::int8));
GIVES(Column, column.take(a<Span<Index>>()));

#include <cloudcut/core/graph.hpp>
FIELDS(Edge, Index, u, Index, v);
GIVES(bool, a<Edge>() == a<Edge>());
FIELDS(GraphLayout, Buffer<Index>, order, std::vector<size_t>, shape, std::vector<Index>, outside);
extern const Graph a_graph;
GIVES(Graph, Graph{});
MAKES(Graph, 2, a<Buffer<Edge>>());
MAKES(Graph, 2, a<Buffer<Edge>>(), a<Buffer<double>>());
MAKES(Graph, 2, a<Buffer<Edge>>(), a<Buffer<double>>(), a<GraphLayout>());
GIVES(size_t, a_graph.vertex_count());
GIVES(size_t, a_graph.edge_count());
GIVES(Span<Edge>, a_graph.edges());
GIVES(In, a_graph.weights());
GIVES(double, a_graph.weight(0));
GIVES(const GraphLayout&, a_graph.layout());

#include <cloudcut/core/metadata.hpp>
FIELDS(Faces, Buffer<Index>, starts, Buffer<Index>, corners);
GIVES(size_t, a<const Faces&>().size());
static_assert(!std::is_abstract_v<FormatHeader> && std::has_virtual_destructor_v<FormatHeader>);
FIELDS(Metadata, string, path, string, format, string, crs, std::vector<size_t>, shape,
       std::shared_ptr<const Faces>, faces, std::shared_ptr<const FormatHeader>, header, Maybe,
       flow_offset);

#include <cloudcut/core/frame.hpp>
FIELDS(NamedColumn, string, name, Column, column);
extern const Frame frame;
GIVES(Frame, Frame());
MAKES(Frame, 1);
GIVES(size_t, frame.rows());
GIVES(Span<NamedColumn>, frame.columns());
GIVES(std::vector<string>, frame.names());
GIVES(const Column*, frame.find(a<string_view>()));
GIVES(const Column&, frame.at(a<string_view>()));
GIVES(Column, frame.numbers(a<Span<string>>()));
GIVES(void, a<Frame&>().add(a<string>(), column));
GIVES(void, a<Frame&>().set(a<string_view>(), column));
GIVES(void, a<Frame&>().assign(a<string_view>(), column));
GIVES(void, a<Frame&>().remove(a<string_view>()));
GIVES(const std::shared_ptr<const Graph>&, frame.graph());
GIVES(void, a<Frame&>().set_graph(a<std::shared_ptr<const Graph>>()));
GIVES(const Metadata&, frame.metadata());
GIVES(Metadata&, a<Frame&>().metadata());
GIVES(Frame, frame.take(a<Span<Index>>()));

#include <cloudcut/graph/knn.hpp>
static_assert(in_order(Weighting::unit, Weighting::gaussian, Weighting::local_scaling,
                       Weighting::inverse_distance));
static_assert(in_order(Metric::euclidean, Metric::cosine));
static_assert(in_order(KnnMethod::automatic, KnnMethod::exact, KnnMethod::approximate));
FIELDS(KnnOptions, size_t, k, Weighting, weights, Metric, metric, double, max_distance, KnnMethod,
       method, Monitor, monitor);
GIVES(KnnMethod, chosen_method(1, 3, KnnMethod::exact));
GIVES(Graph, knn_graph(a<In>(), 3));
GIVES(Graph, knn_graph(a<In>(), 3, a<KnnOptions>()));

#include <cloudcut/solvers/certificate.hpp>
FIELDS(Certificate, double, objective, Maybe, gap, size_t, iterations, bool, converged);
GIVES(double, relative_gap(0.0, 1.0));

#include <cloudcut/solvers/auto_strength.hpp>
FIELDS(StrengthChoice, double, strength, double, noise);
GIVES(StrengthChoice, choose_strength(a_graph, a<Span<In>>(), a<In>()));
GIVES(StrengthChoice, choose_strength(a_graph, a<Span<In>>(), a<In>(), monitor));

#include <cloudcut/solvers/denoise_problem.hpp>
FIELDS(DenoiseProblem, In, observed, In, masses, double, strength);
GIVES(double, a<const DenoiseProblem&>().mass(0));
FIELDS(DenoiseResult, Buffer<double>, values, size_t, components, Certificate, certificate);
GIVES(void, validate(a_graph, a<DenoiseProblem>()));

#include <cloudcut/solvers/cut_pursuit/denoise.hpp>
FIELDS(cut_pursuit::DenoiseOptions, double, tolerance, size_t, max_iterations, Monitor, monitor);
GIVES(DenoiseResult, cut_pursuit::solve(a_graph, a<DenoiseProblem>()));
GIVES(DenoiseResult,
      cut_pursuit::solve(a_graph, a<DenoiseProblem>(), a<cut_pursuit::DenoiseOptions>()));

#include <cloudcut/solvers/maxflow/min_cut.hpp>
FIELDS(CutProblem, In, costs, double, strength);
FIELDS(CutResult, Buffer<std::uint8_t>, side, Certificate, certificate);
GIVES(void, validate(a_graph, a<CutProblem>()));
FIELDS(maxflow::Options, Monitor, monitor);
GIVES(CutResult, maxflow::solve(a_graph, a<CutProblem>()));
GIVES(CutResult, maxflow::solve(a_graph, a<CutProblem>(), a<maxflow::Options>()));

#include <cloudcut/solvers/tree/total_variation.hpp>
GIVES(void, tree::ChainSolver().solve(a<In>(), a<In>(), a<Out>()));
GIVES(void, tree::TreeSolver().solve(a<In>(), a<Span<Index>>(), a<In>(), a<Out>()));

#include <cloudcut/solvers/pdhg/functions.hpp>
GIVES(const double, pdhg::kInfinity);
struct OwnConvexFunction : pdhg::ConvexFunction {
  size_t size() const override;
  double value(In) const override;
  double conjugate(In) const override;
  void prox(Out, In) const override;
};
struct FullConvexFunction : OwnConvexFunction {
  void tie_steps(Out) const override;
  double convexity() const override;
  double conjugate_convexity() const override;
};
GIVES(OwnConvexFunction, OwnConvexFunction());
SAME(pdhg::Function, std::shared_ptr<const pdhg::ConvexFunction>);
GIVES(pdhg::Function, pdhg::squared_distance(a<Doubles>()));
GIVES(pdhg::Function, pdhg::squared_distance(a<Doubles>(), 1.0));
GIVES(pdhg::Function, pdhg::linear_on_box(a<Doubles>(), a<Doubles>(), a<Doubles>()));
GIVES(pdhg::Function, pdhg::linear_on_box(a<Doubles>(), 0.0, 1.0));
GIVES(pdhg::Function, pdhg::linear_on_simplices(a<Doubles>(), 2));
GIVES(pdhg::Function, pdhg::group_norm(4, 2));
GIVES(pdhg::Function, pdhg::group_norm(4, 2, 1.0));
GIVES(pdhg::Function, pdhg::l1_norm(4));
GIVES(pdhg::Function, pdhg::l1_norm(4, 1.0));
GIVES(pdhg::Function, pdhg::hinge_loss(4));
GIVES(pdhg::Function, pdhg::stack(a<std::vector<pdhg::Function>>()));

#include <cloudcut/solvers/pdhg/linear_operator.hpp>
SAME(pdhg::Map, std::function<void(In, Out)>);
FIELDS(pdhg::LinearOperator, size_t, rows, size_t, columns, pdhg::Map, apply, pdhg::Map,
       apply_transposed, std::function<pdhg::LinearOperator(double)>, entrywise_power);
FIELDS(pdhg::Entry, Index, row, Index, column, double, value);
GIVES(pdhg::LinearOperator, pdhg::sparse_operator(1, 1, a<std::vector<pdhg::Entry>>()));
GIVES(pdhg::LinearOperator, pdhg::dense_operator(1, 1, a<Doubles>()));
GIVES(double, pdhg::largest_eigenvalue(1, a<pdhg::Map>()));
GIVES(double, pdhg::largest_eigenvalue(1, a<pdhg::Map>(), monitor));

#include <cloudcut/solvers/pdhg/method.hpp>
FIELDS(pdhg::Options, double, tolerance, size_t, max_iterations, double, acceleration, bool,
       restart, Maybe, balance, size_t, check_interval, bool, record_history, Monitor, monitor);
FIELDS(pdhg::Measurement, double, objective, Maybe, gap, Maybe, residual, size_t, iteration, double,
       seconds);
FIELDS(pdhg::Summary, Certificate, certificate, std::vector<pdhg::Measurement>, history);
FIELDS(pdhg::Conditioning, double, primal_convexity, double, dual_convexity, double, balance);
struct OwnSplitting : pdhg::Splitting {
  pdhg::Conditioning conditioning() const override;
  void primal_step(double, double) override;
  void dual_step(double) override;
  pdhg::Measurement measure() override;
};
GIVES(OwnSplitting, OwnSplitting());
GIVES(pdhg::Summary, pdhg::iterate(a<OwnSplitting&>(), a<pdhg::Options>()));

#include <cloudcut/solvers/pdhg/general.hpp>
using Evaluate = std::function<double(In, Out)>;
FIELDS(pdhg::SmoothTerm, Evaluate, evaluate, double, lipschitz);
FIELDS(pdhg::Problem, pdhg::Function, g, pdhg::Function, f, pdhg::LinearOperator, k,
       std::optional<pdhg::SmoothTerm>, h);
static_assert(in_order(pdhg::Scaling::none, pdhg::Scaling::diagonal, pdhg::Scaling::left_right));
static_assert(in_order(pdhg::Stop::gap, pdhg::Stop::residuals));
FIELDS(pdhg::GeneralOptions, pdhg::Options, method, pdhg::Stop, stop, pdhg::Scaling, scaling,
       double, alpha, double, relaxation);
DERIVES(pdhg::Solution, pdhg::Summary);
GIVES(Doubles, pdhg::Solution::x);
GIVES(Doubles, pdhg::Solution::y);
GIVES(pdhg::Solution, pdhg::solve(a<pdhg::Problem>()));
GIVES(pdhg::Solution, pdhg::solve(a<pdhg::Problem>(), a<pdhg::GeneralOptions>()));

#include <cloudcut/solvers/pdhg/graph_options.hpp>
using Pre = pdhg::Preconditioner;
static_assert(in_order(Pre::automatic, Pre::none, Pre::diagonal, Pre::chains, Pre::linear_forests,
                       Pre::nested_forests, Pre::matroid));
static_assert(pdhg::kPreconditionerNames[6] == "matroid" && pdhg::name_of(Pre::none) == "none");
static_assert(pdhg::uses_forests(Pre::chains));
static_assert(in_order(pdhg::Norm::l1, pdhg::Norm::euclidean));
FIELDS(pdhg::GraphOptions, pdhg::Options, method, Pre, preconditioner, bool, uniform_steps);
FIELDS(pdhg::Trace, Pre, preconditioner, std::vector<pdhg::Measurement>, history);

#include <cloudcut/solvers/pdhg/denoise.hpp>
FIELDS(pdhg::VectorDenoiseProblem, In, observed, size_t, width, pdhg::Norm, norm, In, masses,
       double, strength);
DERIVES(pdhg::DenoiseSolution, DenoiseResult);
DERIVES(pdhg::DenoiseSolution, pdhg::Trace);
extern const pdhg::GraphOptions graph_options;
GIVES(pdhg::DenoiseSolution, pdhg::solve(a_graph, a<pdhg::VectorDenoiseProblem>()));
GIVES(pdhg::DenoiseSolution, pdhg::solve(a_graph, a<pdhg::VectorDenoiseProblem>(), graph_options));
GIVES(pdhg::DenoiseSolution, pdhg::solve(a_graph, a<DenoiseProblem>()));
GIVES(pdhg::DenoiseSolution, pdhg::solve(a_graph, a<DenoiseProblem>(), graph_options));

#include <cloudcut/solvers/pdhg/min_cut.hpp>
DERIVES(pdhg::CutSolution, CutResult);
DERIVES(pdhg::CutSolution, pdhg::Trace);
GIVES(pdhg::CutSolution, pdhg::solve(a_graph, a<CutProblem>()));
GIVES(pdhg::CutSolution, pdhg::solve(a_graph, a<CutProblem>(), graph_options));

#include <cloudcut/solvers/pdhg/multiclass.hpp>
FIELDS(pdhg::MulticlassProblem, In, costs, size_t, classes, double, strength, double, entropy);
DERIVES(pdhg::MulticlassSolution, pdhg::Trace);
GIVES(Buffer<double>, pdhg::MulticlassSolution::memberships);
GIVES(Certificate, pdhg::MulticlassSolution::certificate);
GIVES(pdhg::MulticlassSolution, pdhg::solve(a_graph, a<pdhg::MulticlassProblem>()));
GIVES(pdhg::MulticlassSolution, pdhg::solve(a_graph, a<pdhg::MulticlassProblem>(), graph_options));

#include <cloudcut/solvers/submodular/functions.hpp>
namespace sub = submodular;
SAME(sub::Set, Span<std::uint8_t>);
struct OwnSetFunction : sub::SimpleFunction {
  OwnSetFunction() : SimpleFunction(1) {}
  double value(sub::Set) const override;
  void project(In, Out) const override;
};
struct FullSetFunction : OwnSetFunction {
  void subgradient(In, Out) const override;
};
GIVES(size_t, OwnSetFunction().size());
SAME(sub::Function, std::shared_ptr<const sub::SimpleFunction>);
GIVES(sub::Function, sub::chain_cut(a<In>()));
GIVES(sub::Function, sub::tree_cut(a<Span<Index>>(), a<In>()));
GIVES(sub::Function, sub::concave(a<In>()));
GIVES(sub::Function, sub::separated_pairs(2, 1.0));
FIELDS(sub::Region, std::vector<Index>, elements, Doubles, h);
GIVES(sub::Function, sub::nested_regions(2, a<Span<sub::Region>>()));
static_assert(sub::kMaxTableElements >= 20);
GIVES(sub::Function, sub::table(a<Doubles>()));
SAME(sub::Evaluator, std::function<double(sub::Set)>);
GIVES(sub::Function, sub::from_values(2, a<sub::Evaluator>()));
static_assert(in_order(sub::Place::out, sub::Place::in, sub::Place::open));
SAME(sub::Minimizer, std::function<double(In, std::span<sub::Place>)>);
GIVES(sub::Function, sub::from_minimizer(2, a<sub::Minimizer>()));

#include <cloudcut/solvers/submodular/sum.hpp>
FIELDS(sub::Piece, sub::Function, function, Buffer<Index>, elements);
GIVES(Buffer<double>, a<const sub::Piece&>().gather(a<In>()));
SAME(sub::Block, std::vector<sub::Piece>);
extern const sub::Sum a_sum;
MAKES(sub::Sum, a<In>());
GIVES(void, a<sub::Sum&>().add(a<sub::Function>(), a<Span<Index>>()));
GIVES(void, a<sub::Sum&>().add_block(a<sub::Block>()));
GIVES(size_t, a_sum.size());
GIVES(In, a_sum.costs());
GIVES(Span<sub::Block>, a_sum.blocks());
GIVES(double, a_sum.value(a<sub::Set>()));
GIVES(Buffer<double>, a_sum.subgradient(a<In>()));

#include <cloudcut/solvers/submodular/graph_terms.hpp>
GIVES(void, sub::add_cut(a<sub::Sum&>(), a_graph, 1.0));
GIVES(void, sub::add_cut(a<sub::Sum&>(), a_graph, 1.0, monitor));
FIELDS(sub::Regions, Span<std::int32_t>, labels, double, strength);
GIVES(void, sub::add_regions(a<sub::Sum&>(), a<sub::Regions>()));

#include <cloudcut/solvers/submodular/solve.hpp>
static_assert(in_order(sub::Method::douglas_rachford, sub::Method::product_douglas_rachford,
                       sub::Method::cyclic_descent, sub::Method::parallel_descent,
                       sub::Method::accelerated_gradient));
static_assert(in_order(sub::Goal::discrete, sub::Goal::continuous));
FIELDS(sub::Stopping, double, tolerance, size_t, max_iterations, Monitor, monitor);
FIELDS(sub::Options, sub::Method, method, sub::Goal, goal, sub::Stopping, stopping);
FIELDS(sub::Minimum, Buffer<std::uint8_t>, set, Certificate, certificate);
FIELDS(sub::Solution, sub::Minimum, discrete, Buffer<double>, x, Certificate, continuous,
       Buffer<double>, base);
GIVES(sub::Solution, sub::solve(a_sum));
GIVES(sub::Solution, sub::solve(a_sum, a<sub::Options>()));
GIVES(sub::Minimum, sub::minimize(a_sum));
GIVES(sub::Minimum, sub::minimize(a_sum, a<sub::Stopping>()));
SAME(sub::Slope, std::function<double(Index, double)>);
GIVES(Doubles, sub::solve_separable(2, a<sub::Minimizer>(), a<sub::Slope>()));
GIVES(Doubles, sub::solve_separable(2, a<sub::Minimizer>(), a<sub::Slope>(), 0.0));

#include <cloudcut/io/pcl.hpp>
using Shift = std::array<double, 3>;
struct OwnPoint {};
using Cloud = pcl::PointCloud<OwnPoint>;
FIELDS(PclOptions, Shift, shift, Monitor, monitor);
GIVES(Frame, from_pcl(a<pcl::PCLPointCloud2>()));
GIVES(Frame, from_pcl(a<pcl::PCLPointCloud2>(), a<PclOptions>()));
GIVES(pcl::PCLPointCloud2, to_pcl(frame));
GIVES(pcl::PCLPointCloud2, to_pcl(frame, a<PclOptions>()));
GIVES(Frame, from_pcl(a<Cloud>()));
GIVES(Frame, from_pcl(a<Cloud>(), a<PclOptions>()));
GIVES(Cloud, to_pcl<OwnPoint>(frame));
GIVES(Cloud, to_pcl<OwnPoint>(frame, a<PclOptions>()));
