"""Changes a site's stations and zones: each change is checked, saved, and then taken whole."""

from ppas_ros.editing.keeper import SiteKeeper
from ppas_ros.editing.site_file import SiteFile

__all__ = ["SiteFile", "SiteKeeper"]
