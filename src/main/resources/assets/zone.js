// Tells Gatehouse the viewer's time zone, and loads the page again if it was written in another.
{
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const isKnown = () => document.cookie.split("; ").includes(`gatehouse_zone=${zone}`);
  if (!isKnown()) {
    document.cookie = `gatehouse_zone=${zone}; path=/; max-age=31536000; samesite=lax`;
    // A page with a message came from a form, which must not be sent twice. Without cookies this would never end.
    const mayReload = isKnown() && !document.querySelector("[role=alert], [role=status], #impact");
    if (mayReload && document.querySelector("[data-zone]").dataset.zone !== zone) location.reload();
  }
}
