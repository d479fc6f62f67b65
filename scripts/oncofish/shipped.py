"""Where the workflow and the resources that ship with the package are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = PACKAGE.parent.parent
# An editable install freezes a copy under bundled/, so a checkout comes first.
ROOT = _CHECKOUT if PACKAGE.parent.name == "scripts" else PACKAGE / "bundled"
SNAKEFILE = ROOT / "workflow" / "Snakefile"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
CAPTIONS = ROOT / "workflow" / "report"
SLURM_PROFILE = ROOT / "profiles" / "slurm"
STEPS = PACKAGE / "stages"
TEMPLATES = PACKAGE / "report" / "templates"
WORDS = PACKAGE / "inputs" / "words.toml"
EXPORTS = PACKAGE / "inputs" / "layouts" / "exports.toml"
GENE_TABLE = ROOT / "resources" / "genes.tsv"
AMPLIFICATION_RULES = ROOT / "resources" / "amplification_rules.tsv"
PLACES = ROOT / "resources" / "places"
CANCER_GENES = ROOT / "resources" / "cancer_genes.txt"
GENOME_PRIOR = ROOT / "resources" / "genome_prior.json"
EXAMPLE = ROOT / "resources" / "example" / "example.tsv"
TUTORIAL = ROOT / "resources" / "tutorial"
