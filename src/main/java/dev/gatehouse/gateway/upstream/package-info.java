/**
 * The servers behind the gateway. Everything else reaches them through {@link dev.gatehouse.gateway.upstream.Upstreams}, which adds the
 * credential on the way in and applies the guards on the way out. Each kind of server is an implementation of {@link
 * dev.gatehouse.gateway.upstream.Upstream}, in a package below this one.
 */
package dev.gatehouse.gateway.upstream;
