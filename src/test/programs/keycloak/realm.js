// A realm that is set up as docs/leavers.md says, and what its admin can do to a user.
import { PASSWORD } from "../../e2e/support/agent.js";

export const CLIENT_SECRET = "keycloak-client-secret-for-tests";
export const SESSION_SECONDS = 12 * 3600;

const GROUPS_MAPPER = {
  name: "groups",
  protocol: "openid-connect",
  protocolMapper: "oidc-group-membership-mapper",
  config: { "claim.name": "groups", "full.path": "false", "id.token.claim": "true" },
};

export async function createRealm(keycloak, name) {
  await keycloak.admin("POST", "", {
    realm: name,
    enabled: true,
    ssoSessionIdleTimeout: SESSION_SECONDS,
    ssoSessionMaxLifespan: SESSION_SECONDS,
    eventsEnabled: true,
    enabledEventTypes: ["REFRESH_TOKEN", "REFRESH_TOKEN_ERROR"],
    groups: [{ name: "eng" }, { name: "admins" }],
  });
  const admin = (method, path, body) => keycloak.admin(method, `/${name}${path}`, body);
  let users = 0;

  return {
    issuer: `${keycloak.url}/realms/${name}`,
    admin,

    /** The base is Gatehouse's address for this provider. */
    addClient: (clientId, base, { backChannel = false, revokeOffline = false }) =>
      admin("POST", "/clients", {
        clientId,
        secret: CLIENT_SECRET,
        redirectUris: [`${base}/callback`],
        frontchannelLogout: false,
        protocolMappers: [GROUPS_MAPPER],
        attributes: {
          "backchannel.logout.url": backChannel ? `${base}/logout` : "",
          "backchannel.logout.session.required": "true",
          "backchannel.logout.revoke.offline.tokens": String(revokeOffline),
        },
      }),

    async addUser(groups = ["eng"]) {
      const username = `user-${++users}`;
      const id = await admin("POST", "/users", {
        ...{ username, email: `${username}@example.org`, emailVerified: true, firstName: "A", lastName: "User" },
        ...{ enabled: true, groups, credentials: [{ type: "password", value: PASSWORD }] },
      });
      return { id, username };
    },

    disable: (user) => admin("PUT", `/users/${user.id}`, { enabled: false }),
    delete: (user) => admin("DELETE", `/users/${user.id}`),
    logOut: (user) => admin("POST", `/users/${user.id}/logout`),

    setSessionIdle: (seconds) => admin("PUT", "", { ssoSessionIdleTimeout: seconds }),

    /** The switch "Revoke Refresh Token", with which each refresh token works once. */
    setRotation: (on) => admin("PUT", "", { revokeRefreshToken: on, refreshTokenMaxReuse: 0 }),

    /** Keycloak's own record of what it answered that client, such as REFRESH_TOKEN or REFRESH_TOKEN_ERROR. */
    events: (type, clientId) => admin("GET", `/events?type=${type}&client=${clientId}&max=1000`),

    async removeFromGroup(user, groupName) {
      const group = await admin("GET", `/group-by-path/${groupName}`);
      await admin("DELETE", `/users/${user.id}/groups/${group.id}`);
    },

    /** Deletes the user's oldest session with that client, which is an offline one if they have no other. */
    async deleteSession(user, client) {
      const online = await admin("GET", `/users/${user.id}/sessions`);
      const sessions = online.length ? online : await admin("GET", `/users/${user.id}/offline-sessions/${client}`);
      const [oldest] = sessions.sort((one, other) => one.start - other.start);
      await admin("DELETE", `/sessions/${oldest.id}?isOffline=${!online.length}`);
    },
  };
}
