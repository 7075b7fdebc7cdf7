<PAMDataset>
  <PAMRasterBand band="1">
    <Description>RMSE</Description>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">114.54549407959</MDI>
      <MDI key="STATISTICS_MEAN">40.269271677372</MDI>
      <MDI key="STATISTICS_MINIMUM">11.744177818298</MDI>
      <MDI key="STATISTICS_STDDEV">22.428091285315</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">99.79</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
