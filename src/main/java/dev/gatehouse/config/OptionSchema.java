package dev.gatehouse.config;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Option;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Variant;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One key of a configuration record, as reflection finds it. */
public record OptionSchema(String key, Type type, Option option, boolean nullable) {
    private static final Map<Class<?>, List<OptionSchema>> CACHE = new ConcurrentHashMap<>();

    /** The keys of a record, without its name. */
    public static List<OptionSchema> of(Class<?> record) {
        return CACHE.computeIfAbsent(
                record,
                unused -> Arrays.stream(record.getRecordComponents())
                        .filter(component -> component.isAnnotationPresent(Option.class))
                        .map(component -> new OptionSchema(
                                component.getName(),
                                component.getGenericType(),
                                requireNonNull(component.getAnnotation(Option.class)),
                                component.getAnnotatedType().isAnnotationPresent(Nullable.class)))
                        .toList());
    }

    /** The records of a kind by the value of its key `type`; for a kind without that key, one record under "". */
    public static Map<String, Class<?>> variants(Kind kind) {
        Map<String, Class<?>> variants = new LinkedHashMap<>();
        collectVariants(kind.type(), variants);
        return variants;
    }

    /** The secrets that an entry has, by key: as written, or as their hashes once stored. */
    public static Map<String, String> secretsOf(Spec spec) {
        Map<String, String> secrets = new LinkedHashMap<>();
        try {
            for (OptionSchema schema : of(spec.getClass())) {
                Object value = schema.option().secret()
                        ? spec.getClass().getMethod(schema.key()).invoke(spec)
                        : null;
                if (value instanceof String secret) {
                    secrets.put(schema.key(), secret);
                } else if (value instanceof Map<?, ?> map) {
                    map.forEach((name, secret) -> secrets.put(schema.key() + "/" + name, String.valueOf(secret)));
                }
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
        return secrets;
    }

    public static Class<?> rawClass(Type type) {
        return (Class<?>) (type instanceof ParameterizedType generic ? generic.getRawType() : type);
    }

    /** The type of a list's items or of a map's values. */
    public static Type itemType(Type container) {
        Type[] arguments = ((ParameterizedType) container).getActualTypeArguments();
        return arguments[arguments.length - 1];
    }

    /** True for a record that is written as keys of its own, and not as one text. */
    public static boolean isGroup(Type type) {
        return rawClass(type).isRecord() && !of(rawClass(type)).isEmpty();
    }

    /** The option's sentence, with its default. */
    public String explanation() {
        return option.value()
                + (option.or().isEmpty() ? "" : " Default: " + String.join(", ", Text.words(option.or())) + ".");
    }

    public boolean isList() {
        return rawClass(type) == List.class;
    }

    public boolean isMap() {
        return rawClass(type) == Map.class;
    }

    public boolean isRequired() {
        return option.atLeastOne() || !(nullable || !option.or().isEmpty() || isList() || isMap() || isGroup(type));
    }

    private static void collectVariants(Class<?> type, Map<String, Class<?>> variants) {
        if (type.isRecord()) {
            Variant variant = type.getAnnotation(Variant.class);
            variants.put(variant == null ? "" : variant.value(), type);
        } else {
            Arrays.stream(type.getPermittedSubclasses()).forEach(subtype -> collectVariants(subtype, variants));
        }
    }
}
