package dev.gatehouse.policy.rules;

import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.CelIssue;
import dev.cel.common.CelOptions;
import dev.cel.common.CelSourceLocation;
import dev.cel.common.CelValidationException;
import dev.cel.common.ast.CelConstant;
import dev.cel.common.ast.CelExpr;
import dev.cel.common.navigation.CelNavigableAst;
import dev.cel.common.navigation.CelNavigableExpr;
import dev.cel.common.types.CelType;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import dev.cel.compiler.CelCompiler;
import dev.cel.compiler.CelCompilerFactory;
import dev.cel.extensions.CelExtensions;
import dev.cel.extensions.CelStringExtensions;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelRuntime;
import dev.cel.runtime.CelRuntimeFactory;
import dev.cel.runtime.CelStandardFunctions;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** The CEL that rules are written in: its variables, its limits, and the checks that are made when a rule is saved. */
final class Language {
    private static final CelOptions OPTIONS = CelOptions.current()
            .enableHeterogeneousNumericComparisons(true)
            .maxExpressionCodePointSize(4000)
            .maxParseRecursionDepth(48)
            .comprehensionMaxIterations(20_000)
            .build();
    private static final CelType OBJECT = MapType.create(SimpleType.STRING, SimpleType.DYN);
    private static final CelStringExtensions STRINGS = CelExtensions.strings(
            CelStringExtensions.Function.LOWER_ASCII,
            CelStringExtensions.Function.UPPER_ASCII,
            CelStringExtensions.Function.TRIM,
            CelStringExtensions.Function.SPLIT,
            CelStringExtensions.Function.SUBSTRING);

    private static final CelCompiler COMPILER = CelCompilerFactory.standardCelCompilerBuilder()
            .setOptions(OPTIONS)
            .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
            .addLibraries(STRINGS)
            .addFunctionDeclarations(Operators.declarations())
            .addVar(CallValues.ARGS, OBJECT)
            .addVar(CallValues.TOOL_NAME, SimpleType.STRING)
            .addVar(CallValues.ANNOTATIONS, OBJECT)
            .addVar(CallValues.SUBJECT, SimpleType.STRING)
            .addVar(CallValues.CLAIMS, OBJECT)
            .setResultType(SimpleType.BOOL)
            .build();
    /** This runtime takes maps and lists as they are, so only the members that a rule names are read. Its successor converts them whole. */
    @SuppressWarnings("deprecation")
    private static final CelRuntime RUNTIME = CelRuntimeFactory.legacyCelRuntimeBuilder()
            .setOptions(OPTIONS)
            .setStandardEnvironmentEnabled(false)
            .setStandardFunctions(CelStandardFunctions.newBuilder()
                    .excludeFunctions(Operators.REPLACED)
                    .build())
            .addFunctionBindings(Operators.bindings())
            .addLibraries(STRINGS)
            .build();

    /** A condition that is ready to run, and the quoted texts in it. */
    record Compiled(CelRuntime.Program program, Set<String> texts) {}

    private Language() {}

    static Compiled compile(String text) {
        try {
            CelAbstractSyntaxTree tree = COMPILER.compile(text).getAst();
            List<CelExpr> nodes = CelNavigableAst.fromAst(tree)
                    .getRoot()
                    .allNodes()
                    .map(CelNavigableExpr::expr)
                    .toList();
            nodes.stream()
                    .filter(expr -> expr.callOrDefault().function().equals("matches"))
                    .forEach(call -> checkPattern(tree, call.call().args()));
            Set<String> texts = nodes.stream()
                    .map(CelExpr::constantOrDefault)
                    .filter(constant -> constant.getKind() == CelConstant.Kind.STRING_VALUE)
                    .map(CelConstant::stringValue)
                    .collect(Collectors.toUnmodifiableSet());
            return new Compiled(RUNTIME.createProgram(tree), texts);
        } catch (CelValidationException e) {
            CelIssue first = e.getErrors().get(0);
            throw mistake(first.getSourceLocation(), inWords(first.getMessage()));
        } catch (CelEvaluationException e) {
            throw new IllegalArgumentException("cannot be compiled: " + e.getMessage(), e);
        }
    }

    /** A pattern from the arguments could be of any size. */
    private static void checkPattern(CelAbstractSyntaxTree tree, List<CelExpr> operands) {
        CelExpr pattern = operands.get(operands.size() - 1);
        CelSourceLocation place = tree.getSource()
                .getOffsetLocation(tree.getSource().getPositionsMap().getOrDefault(pattern.id(), 0))
                .orElse(CelSourceLocation.NONE);
        if (pattern.constantOrDefault().getKind() != CelConstant.Kind.STRING_VALUE) {
            throw mistake(place, "the pattern of matches must be written out, in quotes");
        }
        try {
            Operators.patternOf(pattern.constant().stringValue());
        } catch (IllegalArgumentException e) {
            throw mistake(place, "the pattern " + e.getMessage());
        }
    }

    private static String inWords(String message) {
        if (message.startsWith("undeclared reference")) {
            return message.replaceFirst(" \\(in container.*", "")
                    + "; a rule can read args, tool.name, tool.annotations, user.subject and user.claims";
        }
        return message.startsWith("expected type 'bool'")
                ? "the result must be true or false"
                : Text.line(message.replaceFirst(" expecting \\{.*", ""), 200);
    }

    private static IllegalArgumentException mistake(CelSourceLocation place, String message) {
        String line = place.getLine() > 1 ? "line " + place.getLine() + ", " : "";
        return new IllegalArgumentException(
                place.getLine() < 1
                        ? message
                        : "at " + line + "column " + (place.getColumn() + 1) + " of the condition: " + message);
    }
}
