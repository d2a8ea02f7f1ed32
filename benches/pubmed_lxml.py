"""The fields of `pubmed.pattern` by a loop over lxml's `iterparse`, as JSON lines."""

import json
import sys

from lxml import etree


def text(element: etree._Element | None) -> str | None:
    return None if element is None else "".join(map(str, element.itertext()))


def main(path: str) -> None:
    for _, record in etree.iterparse(path, tag="PubmedArticle"):
        citation = record.find("MedlineCitation")
        article = citation.find("Article")
        fields = {
            "status": citation.get("Status"),
            "pmid": int(citation.findtext("PMID")),
            "title": text(article.find("ArticleTitle")),
            "authors": [
                {"last": author.findtext("LastName"), "first": author.findtext("ForeName")}
                for author in article.iterfind("AuthorList/Author")
            ],
            "language": article.findtext("Language"),
        }
        print(json.dumps(fields))
        record.clear()
        while record.getprevious() is not None:
            del record.getparent()[0]


if __name__ == "__main__":
    main(sys.argv[1])
