package dev.gatehouse.stored;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.gatehouse.platform.json.RawJson;
import java.lang.reflect.Constructor;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Makes values of a stored type with every field set.  */
final class FilledValues {
    private static final Map<Class<?>, Object> SCALARS = Map.of(
            boolean.class,
            true,
            Boolean.class,
            true,
            int.class,
            7,
            long.class,
            5_000_000_000L,
            Long.class,
            5_000_000_000L,
            Instant.class,
            Instant.parse("2026-01-02T03:04:05.678901Z"),
            Duration.class,
            Duration.ofSeconds(90));

    private int variant;
    private int largestEnum = 1;

    private FilledValues() {}

    /** As many values as it takes to use every enum constant, because a constant's name is stored too. */
    static List<Object> of(Class<?> type) {
        FilledValues filler = new FilledValues();
        List<Object> values = new ArrayList<>();
        for (; filler.variant < filler.largestEnum; filler.variant++) {
            values.add(filler.value(type, "value"));
        }
        return values;
    }

    private Object value(Type type, String field) {
        if (type instanceof ParameterizedType generic) {
            return collection(generic, field);
        }
        Class<?> plain = (Class<?>) type;
        if (plain == String.class) {
            return "some " + field;
        } else if (plain == String[].class) {
            return new String[] {"some " + field};
        } else if (plain == RawJson.class) {
            return RawJson.of((JsonNode) value(JsonNode.class, field));
        } else if (JsonNode.class.isAssignableFrom(plain)) {
            return JsonNodeFactory.instance.objectNode().put("member", "some " + field);
        } else if (plain.isEnum()) {
            Object[] constants = plain.getEnumConstants();
            largestEnum = Math.max(largestEnum, constants.length);
            return constants[variant % constants.length];
        } else if (plain.isRecord()) {
            return filledRecord(plain);
        } else if (SCALARS.containsKey(plain)) {
            return SCALARS.get(plain);
        }
        throw unsupported(type);
    }

    private Object collection(ParameterizedType type, String field) {
        Type[] arguments = type.getActualTypeArguments();
        Object first = value(arguments[0], field);
        if (type.getRawType() == List.class) {
            return List.of(first);
        } else if (type.getRawType() == Set.class) {
            return Set.of(first);
        } else if (type.getRawType() == Map.class) {
            return Map.of(first, value(arguments[1], field));
        }
        throw unsupported(type);
    }

    private Object filledRecord(Class<?> type) {
        RecordComponent[] fields = type.getRecordComponents();
        try {
            Constructor<?> constructor = type.getDeclaredConstructor(
                    Stream.of(fields).map(RecordComponent::getType).toArray(Class<?>[]::new));
            constructor.setAccessible(true);
            return constructor.newInstance(Stream.of(fields)
                    .map(field -> value(field.getGenericType(), field.getName()))
                    .toArray());
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("Cannot fill " + type, e);
        }
    }

    private static IllegalArgumentException unsupported(Type type) {
        return new IllegalArgumentException("FilledValues has no value of " + type + ". Add one.");
    }
}
