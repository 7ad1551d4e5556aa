package dev.gatehouse.testing;

import jakarta.enterprise.inject.Instance;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Inject;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Builds Gatehouse's services as CDI does in a server: one of each, through its constructor and its annotated fields. */
final class Injector {
    private static final List<Class<?>> SERVICES = findServices();

    private final Map<Class<?>, Object> built = new HashMap<>();

    private static List<Class<?>> findServices() {
        Path source = Path.of("src/main/java");
        try (Stream<Path> files = Files.walk(source)) {
            List<Class<?>> services = new ArrayList<>();
            for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
                if (Files.readString(file).contains("\n@Service")) {
                    services.add(Class.forName(source.relativize(file)
                            .toString()
                            .replace(".java", "")
                            .replace(File.separatorChar, '.')));
                }
            }
            return services;
        } catch (IOException | ClassNotFoundException e) {
            throw new IllegalStateException(e);
        }
    }

    static List<Class<?>> services() {
        return SERVICES;
    }

    synchronized <T> void bind(Class<T> type, T instance) {
        built.put(type, instance);
    }

    synchronized <T> T get(Class<T> type) {
        if (!built.containsKey(type)) {
            try {
                built.put(type, build(type));
            } catch (InvocationTargetException e) {
                throw e.getCause() instanceof RuntimeException own ? own : new IllegalStateException(e);
            } catch (ReflectiveOperationException e) {
                throw new IllegalStateException("Cannot build " + type, e);
            }
        }
        return type.cast(built.get(type));
    }

    private Object build(Class<?> type) throws ReflectiveOperationException {
        for (Class<?> service : SERVICES) {
            for (Method method : service.getDeclaredMethods()) {
                if (method.isAnnotationPresent(Produces.class) && method.getReturnType() == type) {
                    method.setAccessible(true);
                    return method.invoke(get(service), resolveAll(method.getGenericParameterTypes()));
                }
            }
        }
        return type.isInterface() ? implementationsOf(type).iterator().next() : construct(type);
    }

    private Object construct(Class<?> type) throws ReflectiveOperationException {
        Constructor<?> constructor = Stream.of(type.getDeclaredConstructors())
                .filter(candidate -> candidate.isAnnotationPresent(Inject.class))
                .findFirst()
                .orElse(type.getDeclaredConstructors()[0]);
        constructor.setAccessible(true);
        Object instance = constructor.newInstance(resolveAll(constructor.getGenericParameterTypes()));
        for (Field field : type.getDeclaredFields()) {
            if (field.isAnnotationPresent(Inject.class)) {
                field.setAccessible(true);
                field.set(instance, resolve(field.getGenericType()));
            }
        }
        return instance;
    }

    private Object[] resolveAll(Type[] types) {
        return Stream.of(types).map(this::resolve).toArray();
    }

    private Object resolve(Type type) {
        return type instanceof ParameterizedType generic && generic.getRawType() == Instance.class
                ? lookupOf((Class<?>) generic.getActualTypeArguments()[0])
                : get((Class<?>) type);
    }

    private Object lookupOf(Class<?> type) {
        return Proxy.newProxyInstance(
                Injector.class.getClassLoader(),
                new Class<?>[] {Instance.class},
                (proxy, method, arguments) -> switch (method.getName()) {
                    case "get" -> get(type);
                    case "select" -> lookupOf((Class<?>) arguments[0]);
                    default -> method.invoke(implementationsOf(type), arguments);
                });
    }

    private Iterable<?> implementationsOf(Class<?> type) {
        return SERVICES.stream().filter(type::isAssignableFrom).map(this::get).toList();
    }
}
