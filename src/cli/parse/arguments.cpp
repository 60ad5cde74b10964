#include "cli/parse/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include "cli/parse/option_values.hpp"
#include "cli/usage/help.hpp"
#include "cli/usage/mistakes.hpp"
#include "cli/usage/syntax.hpp"
#include "io/export/array_writers.hpp"
#include "io/read/format_table.hpp"
#include "io/words/nearest.hpp"
#include "io/words/spellings.hpp"

namespace lili::cli {
namespace {

using detail::MatrixKind;
template <class T>
using Choices = std::vector<std::pair<std::string, T>>;

constexpr Index largest_int = std::numeric_limits<int>::max();
constexpr std::array result_datasets{"values", "error_bounds", "vectors", "u", "v"};

/// An unset shell variable must not silently mean "no such file", or make the next option a file's name.
std::string checked_name(const std::string& option, const std::string& given) {
  if (given.empty()) refuse_value(option, given, "a name");
  if (given.starts_with('-')) refuse_value(option, given, "a name that does not start with '-'");
  return given;
}

/// Adds options to one section of a command's help.
class Section {
 public:
  Section(CLI::App* command, std::string title) : command_(command), title_(std::move(title)) {}

  void flag(const std::string& name, bool& value, const std::string& help) const {
    command_->add_flag(name, value, help)->group(title_);
  }
  void add(const std::string& name, const std::string& type, const std::string& help,
           const std::function<void(const std::string&)>& take) const {
    CLI::Option* option = command_->add_option_function<std::string>(name, take, help)->type_name(type)->group(title_);
    // The last one counts, so that a script's settings can be overridden.
    if (option->nonpositional()) option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  /// Unlike other options, a second one does not override the first: it is more likely meant to add to it.
  void selection(Part::Kind kind, const std::string& type, std::vector<Selection>& given,
                 const std::string& help) const {
    command_->add_option("--" + io::name_of(kind, io::part_names), CLI::callback_t(), help)
        ->type_name(type)
        ->group(title_)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
        ->each([kind, &given](const std::string& value) { given.push_back(parse_selection(kind, value)); });
  }
  void text(const std::string& name, const std::string& type, std::string& value, const std::string& help) const {
    add(name, type, help, [name, &value](const std::string& given) { value = checked_name(name, given); });
  }
  /// A file to read, or "-".
  void file(const std::string& name, std::string& value, const std::string& help) const {
    add(name, "FILE", help,
        [name, &value](const std::string& given) { value = given == "-" ? given : checked_name(name, given); });
  }
  template <class T>
  void whole(const std::string& name, const std::string& type, T& value, T least, T most,
             const std::string& help) const {
    add(name, type, help,
        [=, &value](const std::string& given) { value = static_cast<T>(parse_whole(name, given, least, most)); });
  }
  void number(const std::string& name, const std::string& type, double& value, const std::string& help) const {
    add(name, type, help, [name, &value](const std::string& given) { value = parse_number(name, given); });
  }
  template <class T>
  void choice(const std::string& name, T& value, const Choices<T>& choices, const std::string& help) const {
    add(name, names(choices, "|"), help, [=, &value](const std::string& given) { value = pick(name, given, choices); });
  }

  template <class T>
  static T pick(const std::string& name, const std::string& given, const Choices<T>& choices) {
    std::vector<std::string> words;
    for (const auto& [word, value] : choices) {
      if (word == given) return value;
      words.push_back(word);
    }
    throw Error(Cause::argument, fmt::format("{} takes one of {}, not '{}'{}", name, names(choices, ", "), given,
                                             io::suggestion(given, words)));
  }

 private:
  template <class T>
  static std::string names(const Choices<T>& choices, const char* separator) {
    std::string list;
    for (const auto& choice : choices) list += (list.empty() ? "" : separator) + choice.first;
    return list;
  }

  CLI::App* command_;
  std::string title_;
};

void add_seed(const Section& section, std::uint64_t& seed, const std::string& help) {
  section.whole<std::uint64_t>("--seed", "S", seed, 0, std::numeric_limits<std::uint64_t>::max(), help);
}

void add_size(const Section& section, Arguments& args, const std::string& help) {
  section.add("--size", "N|MxN", help,
              [&](const std::string& given) { args.size = parse_size("--size", given, true); });
}

void add_input_options(CLI::App* command, Arguments& args, bool hermitian) {
  const Section input(command, "Input");
  input.file("A", args.a, "The matrix, in a format that 'lili eig --help' lists; - is standard input");
  input.text("--dataset", "NAME", args.dataset,
             "The dataset, variable, array or member with A (default: the only matrix)");
  if (hermitian) {
    input.file("B", args.b, "A positive definite B, for A x = lambda B x");
    input.text("--b-dataset", "NAME", args.b_dataset, "The same for B");
    input.choice<Triangle>("--triangle", args.options.triangle,
                           {{"lower", Triangle::lower}, {"upper", Triangle::upper}}, "Read that triangle only");
  }
  input.flag("--transpose", args.transpose, "The file was written column-major (Fortran, Julia)");
  input.add("--slice", "K", "Matrix K of a 3-D array, counted from 0 along the first axis",
            [&](const std::string& given) { args.slice = parse_whole("--slice", given, 0, largest_int); });
  input.add("--shape", "MxN", "The shape of a file that does not state one",
            [&](const std::string& given) { args.shape = parse_size("--shape", given, false); });
  const Choices<std::optional<bool>> yes_or_no{{"yes", true}, {"no", false}};
  input.choice("--header", args.header, yes_or_no, "Whether a table's first row names the columns");
  input.choice("--row-labels", args.row_labels, yes_or_no, "Whether a table's first column names the rows");
}

void add_quiet(CLI::App* command, Arguments& args) {
  Section(command, "Output").flag("-q,--quiet", args.quiet, "Print only warnings and errors");
}

void add_machine_options(CLI::App* command, Arguments& args) {
  const Section machine(command, "Machine");
  machine.add("--grid", "RxC", "The process grid (default: suits the shape)",
              [&](const std::string& given) { args.grid = parse_size("--grid", given, false); });
  machine.whole<Index>("--block", "NB", args.options.block, 1, largest_int, "The block-cyclic block size");
  machine.add("--memory-per-rank", "SIZE", "What a rank may use, such as 4G (default: its share of the node)",
              [&](const std::string& given) { args.memory_per_rank = parse_bytes("--memory-per-rank", given); });
  machine.choice<io::Transfer>("--io", args.transfer,
                               {{"independent", io::Transfer::independent}, {"collective", io::Transfer::collective}},
                               "How the ranks read and write HDF5 (default: independent)");
  add_quiet(command, args);
}

void add_method_options(CLI::App* command, Options& options) {
  const Section accuracy(command, "Accuracy");
  accuracy.choice<Accuracy>("--accuracy", options.accuracy,
                            {{"absolute", Accuracy::absolute}, {"relative", Accuracy::relative}},
                            "Errors small against the norm (default), or against each value");
  accuracy.number("--tolerance", "T", options.tolerance, "Stop once every value is within T (default: full accuracy)");

  const Section method(command, "Method");
  method.choice<Preconditioner>(
      "--preconditioner", options.preconditioner,
      {{"single", Preconditioner::single},
       {"double", Preconditioner::double_precision},
       {"none", Preconditioner::none},
       {"scalapack", Preconditioner::scalapack}},
      "Default: single if that resolves the spectrum, double for parts. double is the fastest for eig");
  method.choice<Orthogonalization>(
      "--orthogonalize", options.orthogonalization,
      {{"newton-schulz", Orthogonalization::newton_schulz}, {"householder", Orthogonalization::householder}},
      "How the preconditioner is made orthogonal (default: newton-schulz)");
  Choices<std::string> strategies;
  for (const std::string& name : pivot_strategies()) strategies.emplace_back(name, name);
  method.choice("--pivot", options.pivot, strategies, "The pivot strategy (default: lili)");
  method.whole<Index>("--pivot-block", "B", options.pivot_block, 1, largest_int,
                      "Columns per pivot block; 1 gives plane rotations");
  method.whole<Index>("--pivots-per-step", "K", options.pivots_per_step, 1, largest_int,
                      "The most pivots in a step (default: as many as fit)");
  method.flag("--plain", options.plain, "Pivot steps only: no small-angle step, no cluster solve");
  method.whole<Index>("--max-steps", "N", options.max_steps, 0, std::numeric_limits<Index>::max(),
                      "Stop after N steps, with exit status 3");
  add_seed(method, options.seed, "The seed of --pivot random");
}

void add_solve_options(CLI::App* command, Arguments& args, bool eig) {
  add_input_options(command, args, eig);
  const Section output(command, "Output");
  output.text("-o,--output", "RESULT.h5", args.output, "The result file (default: print the values)");
  output.flag("--values-only", args.values_only, "Compute no vectors");
  output.flag("--history", args.options.history, "Record the convergence in /history");
  const Section part(command, "Part of the spectrum (one of these; default: all values)");
  part.selection(Part::Kind::lowest, "K", args.selections,
                 eig ? "The K smallest values, sign included" : "The K smallest values");
  part.selection(Part::Kind::largest, "K", args.selections, "The K largest values");
  part.selection(Part::Kind::indices, "I:J", args.selections, "Values I to J of the full result, counted from 1");
  part.selection(Part::Kind::between, "LO:HI", args.selections,
                 "The values above LO and up to HI; an end may be -inf or inf");
  add_method_options(command, args.options);
  if (eig) {
    Section(command, "Method")
        .text("--start-from", "RESULT.h5", args.start_from, "Start from a nearby matrix's vectors");
  }
  add_machine_options(command, args);

  const Section checkpoints(command, "Checkpoints");
  checkpoints.text("--checkpoint", "FILE", args.checkpoint,
                   "Save the state there, also on SIGUSR1 or SIGTERM; resume from it if it exists");
  checkpoints.number("--checkpoint-interval", "SECONDS", args.checkpoint_interval,
                     fmt::format("The time between checkpoints (default: {})", args.checkpoint_interval));

  const Section planning(command, "Planning");
  planning.flag("--dry-run", args.dry_run, "Print the grid and the memory per rank, and solve nothing");
  planning.whole<Index>("--ranks", "P", args.ranks, 1, largest_int, "Plan for P ranks (default: those running)");
  add_size(planning, args, "Plan for this size, without a file");
  planning.flag("--complex", args.complex, "With --size: a complex matrix");
  if (eig) planning.flag("--generalized", args.generalized, "With --size: there is a B");
}

void add_generate_options(CLI::App* command, Arguments& args) {
  const Section matrix(command, "Matrix");
  detail::Recipe& recipe = args.recipe;
  matrix.text("KIND", "", args.kind, "One of the kinds below");
  add_size(matrix, args, "N: symmetric if the kind allows it; MxN: a general matrix, for svd");
  matrix.number("--condition", "C", recipe.condition, "The range of the values or the grading (default: 1e12)");
  matrix.number("--alpha", "A", recipe.alpha, "The tightness of the cluster (default: 1)");
  matrix.number("--core-condition", "C", recipe.core_condition, "That of a graded matrix's core (default: 10)");
  matrix.flag("--indefinite", recipe.indefinite, "Give every other eigenvalue a minus sign");
  matrix.flag("--complex", args.complex, "Complex entries");
  add_seed(matrix, recipe.seed, "Another matrix of the same kind (default: 0)");
  Section(command, "Output").text("-o,--output", "A.h5", args.output, "The file to write");
  add_machine_options(command, args);
}

void add_verify_options(CLI::App* command, Arguments& args) {
  Section(command, "Input").text("RESULT", "FILE", args.result, "The result of eig or svd");
  add_input_options(command, args, true);
  Section(command, "Accuracy")
      .number("--limit", "L", args.limit, "The largest error that passes (default: what rounding explains)");
  add_machine_options(command, args);
}

void add_show_options(CLI::App* command, Arguments& args) {
  add_input_options(command, args, false);
  command->get_option("A")->description("A result, a checkpoint, or a matrix in any format that lili reads");
  Section(command, "Output").flag("--all", args.all, "Print every value of a result; read an input of any size");
  add_machine_options(command, args);
}

void add_export_options(CLI::App* command, Arguments& args) {
  const Section input(command, "Input");
  input.text("RESULT", "FILE", args.result, "The result of eig or svd, or another file that lili wrote");
  input.text("DATASET", "", args.dataset, fmt::format("Such as {}", fmt::join(result_datasets, ", ")));
  Section(command, "Output").text("-o,--output", "FILE", args.output, "The file to write, in a format below");
  add_quiet(command, args);
}

void add_plot_options(CLI::App* command, Arguments& args) {
  Section(command, "Input").text("RESULT", "FILE", args.result, "The result of eig or svd");
  Section(command, "Output")
      .text("-o,--output", "FILE", args.output, "A .png, .pdf or .svg (default: the result's name, as .png)");
  add_quiet(command, args);
}

void require(bool holds, const std::string& message) {
  if (!holds) throw Error(Cause::argument, message);
}

void check_solve(const CLI::App& command, Arguments& args) {
  const bool sized = args.size.rows > 0;
  require(args.dry_run || !(sized || args.ranks > 0), "--size and --ranks are for planning; add --dry-run");
  require(sized || !args.a.empty(), fmt::format("name the file of the matrix: lili {} A.h5{}", command.get_name(),
                                                args.dry_run ? ", or give --size" : ""));
  require(!sized || args.a.empty(), "give a file or --size, not both");
  require(sized || !(args.complex || args.generalized),
          "--complex and --generalized go with --size; a file needs none");
  require(!args.checkpoint.empty() || command.count("--checkpoint-interval") == 0,
          "--checkpoint-interval needs --checkpoint FILE");
  require(!args.options.history || !args.output.empty() || args.dry_run,
          "--history goes into the result file; add -o RESULT.h5");
  if (args.output.empty() && !args.dry_run) args.values_only = true;
}

void check_generate(const CLI::App& command, Arguments& args) {
  require(!args.kind.empty() && args.size.rows > 0 && !args.output.empty(),
          "generate needs a kind, a size and a file: lili generate random --size 1000 -o A.h5");
  Choices<MatrixKind> kinds;
  for (const detail::NamedKind& entry : detail::matrix_kinds) kinds.emplace_back(entry.name, entry.kind);
  const MatrixKind kind = Section::pick("generate", args.kind, kinds);
  args.recipe.kind = kind;
  args.recipe.rows = args.size.rows;
  args.recipe.columns = args.size.columns;
  validate(args.recipe);

  const auto warn_unless = [&](bool applies, const char* option) {
    if (applies || command.count(option) == 0) return;
    args.warnings.push_back(fmt::format("{} has no effect on the kind {}", option, args.kind));
  };
  warn_unless(has_condition(kind), "--condition");
  warn_unless(is_graded(kind), "--core-condition");
  warn_unless(kind == MatrixKind::cluster, "--alpha");
}

std::string generate_footer() {
  std::string text = "Kinds (* stores its exact values in /true_values):\n";
  for (const auto& [kind, name, description] : detail::matrix_kinds) {
    text += fmt::format("  {:<18}{}\n", fmt::format("{}{}", name, has_known_values(kind) ? " *" : ""), description);
  }
  return text + '\n' + help::generate;
}

std::string export_footer() {
  std::string text = "Formats, by the end of the name:\n";
  for (const io::ExportFormat& format : io::export_formats()) {
    text += fmt::format("  {:<8}{}\n", format.ending, format.description);
  }
  return text + '\n' + help::export_array;
}

OptionSyntax syntax_of(const CLI::Option& option) {
  OptionSyntax syntax{.help = option.get_description(), .section = option.get_group()};
  if (option.get_positional()) syntax.names.push_back(option.get_name());
  for (const std::string& name : option.get_snames()) syntax.names.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) syntax.names.push_back("--" + name);
  if (option.get_items_expected_max() > 0) syntax.value = option.get_type_name();
  const std::string& value = syntax.value;
  syntax.file = value == "FILE" || value.ends_with(".h5");
  // Words are in lower case, as in "lower|upper", and placeholders are not, as in "N|MxN".
  if (!value.empty() && value == CLI::detail::to_lower(value)) syntax.words = CLI::detail::split(value, '|');
  const std::string& name = syntax.names.front();
  if (name == "DATASET") syntax.words.assign(result_datasets.begin(), result_datasets.end());
  if (name == "KIND") {
    for (const detail::NamedKind& kind : detail::matrix_kinds) syntax.words.emplace_back(kind.name);
  }
  syntax.optional = name == "B";
  return syntax;
}

CommandSyntax syntax_of(const CLI::App& app) {
  CommandSyntax syntax{app.get_name(), app.get_description(), app.get_footer()};
  for (const CLI::Option* option : app.get_options()) syntax.options.push_back(syntax_of(*option));
  for (const CLI::App* command : app.get_subcommands({})) syntax.commands.push_back(syntax_of(*command));
  return syntax;
}

}  // namespace

Arguments parse_arguments(int argc, const char* const* argv) {
  Arguments args;
  CLI::App program("Eigenvalues and singular values of dense matrices, by a distributed block-Jacobi method", "lili");
  program.set_version_flag("--version", std::string("lili ") + version());
  program.require_subcommand(0, 1)->allow_extras()->footer(help::program);
  program.get_formatter()->column_width(36);
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  const auto add_command = [&](const char* name, const char* purpose, const std::string& footer) {
    return program.add_subcommand(name, purpose)->group("Commands")->footer(footer);
  };
  CLI::App* eig = add_command("eig", "Eigenvalues and vectors of a symmetric or Hermitian matrix",
                              io::describe_formats() + '\n' + help::eig);
  CLI::App* svd =
      add_command("svd", "The singular value decomposition of any matrix", io::describe_formats() + '\n' + help::svd);
  CLI::App* generate = add_command("generate", "Write a test matrix, the same on every grid", generate_footer());
  CLI::App* verify = add_command("verify", "Recompute the residual and orthogonality of a result", help::verify);
  CLI::App* show = add_command("show", "Say what a result, a checkpoint or an input holds", help::show);
  CLI::App* exporter =
      add_command("export", "Write the values or vectors of a result in another format", export_footer());
  CLI::App* plot = add_command("plot", "Draw the values of a result, their bounds and the convergence", help::plot);
  using Document = std::string (*)(const CommandSyntax&);
  Document document = nullptr;
  program.add_flag_callback(
      "--manual", [&] { document = manual_page; }, "Print the manual page, for 'man -l -'");
  Section(&program, "Options")
      .choice<Document>("--completion", document, {{"bash", bash_completion}, {"zsh", zsh_completion}},
                        "Print the script that completes lili's arguments in that shell");
  add_solve_options(eig, args, true);
  add_solve_options(svd, args, false);
  add_generate_options(generate, args);
  add_verify_options(verify, args);
  add_show_options(show, args);
  add_export_options(exporter, args);
  add_plot_options(plot, args);

  const CommandSyntax syntax = syntax_of(program);
  refuse_single_dashes(syntax, {argv + std::min(argc, 1), argv + argc});
  try {
    program.parse(argc, argv);
  } catch (const CLI::CallForVersion& request) {
    args.reply = std::string(request.what()) + '\n';
    return args;
  } catch (const CLI::CallForHelp&) {
    args.reply = program.help();
    return args;
  } catch (const CLI::ParseError& error) {
    throw Error(Cause::argument, fmt::format("{}; see 'lili --help'", error.what()));
  }
  const std::vector<CLI::App*> given = program.get_subcommands();
  if (document != nullptr) {
    require(given.empty() && program.remaining_size() == 0, "--manual and --completion take no command or file");
    args.reply = document(syntax);
    return args;
  }
  refuse_leftovers(syntax, given.empty() ? "" : given.front()->get_name(), program.remaining(),
                   program.remaining(true));

  require(args.b_dataset.empty() || !args.b.empty(), "--b-dataset needs the file of B, which may be that of A again");
  if (generate->parsed()) {
    args.command = Command::generate;
    check_generate(*generate, args);
  } else if (verify->parsed()) {
    args.command = Command::verify;
    require(!args.a.empty(), "verify needs a result and its matrix: lili verify RESULT.h5 A.h5 [B.h5]");
  } else if (show->parsed()) {
    args.command = Command::show;
    require(!args.a.empty(), "name the file to show: lili show RESULT.h5");
  } else if (exporter->parsed()) {
    args.command = Command::export_array;
    require(!args.dataset.empty() && !args.output.empty(),
            "export needs a result, a dataset and a file: lili export RESULT.h5 vectors -o vectors.npy");
    io::export_format_of(args.output);
  } else if (plot->parsed()) {
    args.command = Command::plot;
    require(!args.result.empty(), "name the result to draw: lili plot RESULT.h5");
  } else {
    args.command = eig->parsed() ? Command::eig : Command::svd;
    check_solve(eig->parsed() ? *eig : *svd, args);
  }
  return args;
}

}  // namespace lili::cli
