package dev.gatehouse.config.warnings;

import dev.gatehouse.policy.model.Kind;

/** One risky or ineffective entry. The kind is as in the file, such as accessPolicies. Neither text ever holds a secret. */
public record Warning(String kind, String name, String message, String remedy) {
    public boolean isAbout(Kind entryKind, String entryName) {
        return kind.equals(entryKind.key()) && name.equals(entryName);
    }

    /** What is wrong, and what to do. */
    public String text() {
        return message + " " + remedy;
    }

    @Override
    public String toString() {
        return Kind.withKey(kind).orElseThrow().label() + " '" + name + "': " + text();
    }
}
