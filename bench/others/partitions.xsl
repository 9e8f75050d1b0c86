<!-- Counts the ways to write a number as a sum. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="marks">
      <xsl:call-template name="mark">
        <xsl:with-param name="rest" select="36"/>
        <xsl:with-param name="largest" select="36"/>
      </xsl:call-template>
    </xsl:variable>
    <xsl:value-of select="string-length($marks)"/>
  </xsl:template>
  <xsl:template name="mark">
    <xsl:param name="rest"/>
    <xsl:param name="largest"/>
    <xsl:if test="$rest = 0">*</xsl:if>
    <xsl:if test="$rest > 0 and $largest > 0">
      <xsl:call-template name="mark">
        <xsl:with-param name="rest" select="$rest - $largest"/>
        <xsl:with-param name="largest" select="$largest"/>
      </xsl:call-template>
      <xsl:call-template name="mark">
        <xsl:with-param name="rest" select="$rest"/>
        <xsl:with-param name="largest" select="$largest - 1"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
