package dev.gatehouse.policy.model;

/** One named item of the configuration. */
public record Entry(Kind kind, Spec spec, boolean enabled, Standing standing) {
    public Entry(Kind kind, Spec spec, boolean enabled) {
        this(kind, spec, enabled, Standing.ALWAYS);
    }

    public String name() {
        return spec.name();
    }

    public Entry with(Standing stored) {
        return new Entry(kind, spec, enabled, stored);
    }
}
